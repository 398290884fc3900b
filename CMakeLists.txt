cmake_minimum_required(VERSION 3.21)
project(pdfx VERSION 0.1.0 DESCRIPTION "Phase distortion for recordings, in batches" LANGUAGES CXX)

option(PDFX_TESTS "Build the tests" OFF)
option(PDFX_BENCHMARKS "Build the kernel benchmarks" OFF)
option(PDFX_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)
option(PDFX_WERROR "Treat warnings as errors" OFF)
set(PDFX_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wfloat-conversion -fno-math-errno
                    $<$<BOOL:${PDFX_WERROR}>:-Werror>)
add_link_options(LINKER:--as-needed)
if(PDFX_SANITIZE)
  # The checks that are left out double the compile time, and what they find would crash anyway.
  add_compile_options(-fsanitize=${PDFX_SANITIZE} -fno-sanitize=null,vptr -fno-sanitize-recover=all
                      -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${PDFX_SANITIZE})
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(PDFX_SYSTEM REQUIRED IMPORTED_TARGET sndfile fftw3 fftw3f)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)

# Adds a folder's sources to a target. With CMAKE_UNITY_BUILD, each group compiles as one unit.
function(pdfx_add_folder target folder group)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  target_sources(${target} PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

add_library(pdfx STATIC)
add_library(pdfx::pdfx ALIAS pdfx)
foreach(layer dsp analysis model stages)
  pdfx_add_folder(pdfx src/${layer} signals)
endforeach()
foreach(layer io chain)
  pdfx_add_folder(pdfx src/${layer} files)
endforeach()
# Each kernel file includes itself once per instruction set, so it has to be a unit of its own.
file(GLOB kernels CONFIGURE_DEPENDS src/dsp/kernels/*.cpp)
target_sources(pdfx PRIVATE ${kernels})
target_compile_features(pdfx PUBLIC cxx_std_20)
set_target_properties(pdfx PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(pdfx PRIVATE -fno-semantic-interposition)
target_include_directories(pdfx PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}> PRIVATE src)
target_link_libraries(pdfx PRIVATE PkgConfig::PDFX_SYSTEM Threads::Threads $<BUILD_INTERFACE:fmt::fmt-header-only> $<BUILD_INTERFACE:hwy::hwy>
                                   $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

add_executable(pdfx_command)
pdfx_add_folder(pdfx_command src/cli cli)
# None of the command's own code is hot, and it compiles much sooner this way.
target_compile_options(pdfx_command PRIVATE $<IF:$<CONFIG:Release>,-O1,-O0>)
set_target_properties(pdfx_command PROPERTIES OUTPUT_NAME pdfx)

target_include_directories(pdfx_command PRIVATE src)
target_compile_definitions(pdfx_command PRIVATE PDFX_VERSION="${PROJECT_VERSION}")
target_link_libraries(pdfx_command PRIVATE pdfx CLI11::CLI11 fmt::fmt-header-only nlohmann_json::nlohmann_json)
# Loading these as shared libraries would take a fifth of the time that a short file does.
find_library(PDFX_STATIC_FFTW libfftw3.a)
find_library(PDFX_STATIC_FFTWF libfftw3f.a)
if(PDFX_STATIC_FFTW AND PDFX_STATIC_FFTWF AND NOT PDFX_SANITIZE)
  target_link_libraries(pdfx_command PRIVATE ${PDFX_STATIC_FFTW} ${PDFX_STATIC_FFTWF} -static-libstdc++ -static-libgcc)
endif()

include(src/packaging/install.cmake)
if(PDFX_TESTS OR PDFX_BENCHMARKS OR PDFX_FUZZERS)
  enable_testing()
  add_subdirectory(tests)
endif()
