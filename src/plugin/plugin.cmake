pkg_check_modules(PDFX_LV2 REQUIRED IMPORTED_TARGET lv2>=1.18)
find_library(PDFX_FFTW_THREADS fftw3_threads REQUIRED)
find_library(PDFX_FFTWF_THREADS fftw3f_threads REQUIRED)

set(bundle ${PROJECT_BINARY_DIR}/lv2/pdfx.lv2)
add_library(pdfx_plugin MODULE src/plugin/changeover.cpp src/plugin/instance.cpp src/plugin/lv2.cpp src/plugin/sound.cpp)
set_target_properties(pdfx_plugin PROPERTIES OUTPUT_NAME pdfx PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${bundle})
pdfx_unite_layers(pdfx_plugin)
target_include_directories(pdfx_plugin PRIVATE src)
target_link_libraries(pdfx_plugin PRIVATE pdfx nlohmann_json::nlohmann_json PkgConfig::PDFX_LV2 ${PDFX_FFTW_THREADS} ${PDFX_FFTWF_THREADS})
# It stays loaded, since FFTW keeps its plans and its lock.
target_link_options(pdfx_plugin PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map LINKER:-z,nodelete)

add_executable(pdfx_describe src/plugin/describe.cpp)
target_include_directories(pdfx_describe PRIVATE src)
target_link_libraries(pdfx_describe PRIVATE pdfx)
add_custom_command(OUTPUT ${bundle}/manifest.ttl COMMAND pdfx_describe manifest > ${bundle}/manifest.ttl DEPENDS pdfx_describe)
add_custom_command(OUTPUT ${bundle}/pdfx.ttl COMMAND pdfx_describe > ${bundle}/pdfx.ttl DEPENDS pdfx_describe)
add_custom_target(pdfx_bundle ALL DEPENDS pdfx_plugin ${bundle}/manifest.ttl ${bundle}/pdfx.ttl)

# Hosts look in lib/lv2, whatever the architecture.
install(TARGETS pdfx_plugin DESTINATION lib/lv2/pdfx.lv2)
install(FILES ${bundle}/manifest.ttl ${bundle}/pdfx.ttl DESTINATION lib/lv2/pdfx.lv2)
