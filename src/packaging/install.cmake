include(CMakePackageConfigHelpers)

# The command writes its own manual page, completion script and schema, so they cannot fall behind it.
add_custom_command(
  OUTPUT pdfx.1 pdfx.bash chain.schema.json
  COMMAND pdfx_command --manual > pdfx.1
  COMMAND pdfx_command --completion > pdfx.bash
  COMMAND pdfx_command stages --schema > chain.schema.json
  DEPENDS pdfx_command)
add_custom_target(pdfx_generated ALL DEPENDS pdfx.1 pdfx.bash chain.schema.json)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/pdfx)
install(TARGETS pdfx_command)
install(TARGETS pdfx EXPORT pdfx_targets)
install(EXPORT pdfx_targets NAMESPACE pdfx:: FILE pdfxTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(pdfxConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(src/packaging/pdfxConfig.cmake pdfxConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/pdfxConfig.cmake ${PROJECT_BINARY_DIR}/pdfxConfigVersion.cmake DESTINATION ${package_dir})
install(DIRECTORY include/pdfx TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/pdfx.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/pdfx.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME pdfx)
install(FILES ${PROJECT_BINARY_DIR}/chain.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/pdfx)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "pdfx maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Applies chains of phase distortion stages, fits models of pedals and measures spectra.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS 
    "libsndfile1-dev, libfftw3-dev, libfmt-dev, libtag1-dev, libopusenc-dev, libcsv-dev, libmpg123-dev, libebur128-dev, pkg-config")
include(CPack)
