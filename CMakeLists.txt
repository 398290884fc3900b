cmake_minimum_required(VERSION 3.21)
project(pdfx VERSION 0.2.0 DESCRIPTION "Phase distortion for recordings, in batches" LANGUAGES CXX)

option(PDFX_PLUGIN "Build the LV2 plug-in" ${PROJECT_IS_TOP_LEVEL})
option(PDFX_TESTS "Build the tests" OFF)
option(PDFX_BENCHMARKS "Build the kernel benchmarks" OFF)
option(PDFX_FUZZERS "Build the libFuzzer targets (needs Clang)" OFF)
option(PDFX_TRAINING "Build the program that trains the listener" OFF)
option(PDFX_WERROR "Treat warnings as errors" OFF)
set(PDFX_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wfloat-conversion -fno-math-errno
                    $<$<BOOL:${PDFX_WERROR}>:-Werror>)
add_link_options(LINKER:--as-needed)
if(PDFX_SANITIZE)
  add_compile_options(-fsanitize=${PDFX_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${PDFX_SANITIZE})
endif()

# What a program that links the library needs too.
set(PDFX_SYSTEM_MODULES sndfile>=1.1 fftw3>=3.3 fftw3f>=3.3 fmt>=8.1 taglib>=1.12 flac>=1.4 ogg>=1.3 vorbis>=1.3 opus>=1.3
                        libmpg123>=1.29 libebur128>=1.2 libopusenc>=0.2)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PDFX_SYSTEM REQUIRED IMPORTED_TARGET GLOBAL ${PDFX_SYSTEM_MODULES})
find_package(Threads REQUIRED)
find_package(fmt 8.1 REQUIRED)
find_package(hwy 1.0.3 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.10 REQUIRED)
find_package(CLI11 2.1 REQUIRED)
find_path(PDFX_XXHASH xxhash.h REQUIRED)
find_library(PDFX_CSV csv REQUIRED)

add_library(pdfx STATIC)
add_library(pdfx::pdfx ALIAS pdfx)
target_compile_features(pdfx PUBLIC cxx_std_20)
set_target_properties(pdfx PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(pdfx PRIVATE -fno-semantic-interposition)
target_include_directories(pdfx PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}> PRIVATE src)
target_link_libraries(pdfx PRIVATE PkgConfig::PDFX_SYSTEM csv Threads::Threads $<BUILD_INTERFACE:hwy::hwy>
                                   $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

add_executable(pdfx_command)
set_target_properties(pdfx_command PROPERTIES OUTPUT_NAME pdfx)
target_include_directories(pdfx_command PRIVATE src)
target_compile_definitions(pdfx_command PRIVATE PDFX_VERSION="${PROJECT_VERSION}")
target_link_libraries(pdfx_command PRIVATE pdfx CLI11::CLI11 nlohmann_json::nlohmann_json)
# Loading these as shared libraries would take a tenth of the time that a short file does.
find_library(PDFX_STATIC_FFTW libfftw3.a)
find_library(PDFX_STATIC_FFTWF libfftw3f.a)
if(PDFX_STATIC_FFTW AND PDFX_STATIC_FFTWF)
  target_link_libraries(pdfx_command PRIVATE ${PDFX_STATIC_FFTW} ${PDFX_STATIC_FFTWF})
endif()

file(GLOB_RECURSE library_sources RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS src/*.cpp)
list(FILTER library_sources EXCLUDE REGEX "^src/(cli|plugin)/|-inl.cpp$")
target_sources(pdfx PRIVATE ${library_sources})
file(GLOB command_sources RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS src/cli/*.cpp)
target_sources(pdfx_command PRIVATE ${command_sources})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # Highway's NEON functions ask for the crypto extension, and cannot be inlined without it. The kernels use none of
  # its instructions, so they run on a processor that lacks it.
  set_source_files_properties(src/dsp/kernels/kernels.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
                              COMPILE_OPTIONS "-march=armv8-a+crypto;-DHWY_COMPILE_ONLY_STATIC")
endif()
include(src/reports/page/embed.cmake)

# Most of a small file's compile time goes into the standard library's headers and templates. So each layer is
# compiled as one unit, and a private name has to be unique in its layer.
function(pdfx_unite_layers target)
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON)
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  # Highway includes the kernels' file again for each instruction set.
  list(FILTER sources EXCLUDE REGEX "/kernels/kernels")
  foreach(source IN LISTS sources)
    string(REGEX REPLACE "^(src/)?([a-z]+).*" "\\2" layer ${source})
    string(REGEX REPLACE "batch|reports|tasks|pdfx" "commands" layer ${layer})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${layer})
  endforeach()
endfunction()
pdfx_unite_layers(pdfx)
pdfx_unite_layers(pdfx_command)
set(PDFX_COMMON_HEADERS <algorithm> <array> <complex> <filesystem> <functional> <map> <memory> <mutex> <optional>
                        <span> <string> <variant> <vector>)
# Not fmt: in an unoptimised build, its pragmas break the intrinsics that are included after it.
target_precompile_headers(pdfx PRIVATE ${PDFX_COMMON_HEADERS})

if(PDFX_TRAINING)
  add_executable(pdfx_train scripts/training/clips.cpp scripts/training/gradient.cpp scripts/training/train.cpp)
  target_include_directories(pdfx_train PRIVATE src)
  # GCC 12 warns of its own AVX-512 intrinsics.
  target_compile_options(pdfx_train PRIVATE -march=native $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
  target_link_libraries(pdfx_train PRIVATE pdfx Eigen3::Eigen)
endif()

if(PDFX_PLUGIN)
  include(src/plugin/plugin.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(src/packaging/install.cmake)
else()
  set_target_properties(pdfx_command PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
if(PDFX_TESTS OR PDFX_BENCHMARKS OR PDFX_FUZZERS)
  enable_testing()
  add_subdirectory(tests)
endif()
