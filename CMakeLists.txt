# For FetchContent and add_subdirectory: builds mavopt with cargo, and defines the targets of the installed package,
# mavopt::mavopt and mavopt::static. See docs/install.md.

cmake_minimum_required(VERSION 3.18...3.31)
project(mavopt LANGUAGES C)

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux" OR CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "mavopt's CMake build is for native Linux. Elsewhere, link the library that cargo builds.")
endif()
find_program(MAVOPT_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED DOC "Rust's build tool")

file(STRINGS bindings/install/common.sh settings REGEX "^(soname|system_libraries)=")
string(REGEX MATCH "libmavopt[.a-z0-9]+" soname "${settings}")
string(REGEX MATCHALL "-l[a-z]+" system_libraries "${settings}")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs)
set(cargo_dir "${PROJECT_BINARY_DIR}/target")
set(lib "${PROJECT_BINARY_DIR}/lib")

# Always a release build: an unoptimised one is too slow to be of use, whatever the host's build type.
add_custom_command(
    OUTPUT "${lib}/${soname}" "${lib}/libmavopt.a"
    COMMAND "${MAVOPT_CARGO}" build --release --locked --target-dir "${cargo_dir}"
    COMMAND "${CMAKE_COMMAND}" -E env "CC=${CMAKE_C_COMPILER}"
            bash bindings/install/link.sh "${cargo_dir}/release/libmavopt.a" "${lib}"
    DEPENDS ${sources} Cargo.toml Cargo.lock bindings/install/link.sh bindings/install/common.sh
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Building mavopt with cargo"
    USES_TERMINAL VERBATIM)
add_custom_target(mavopt_libraries ALL DEPENDS "${lib}/${soname}" "${lib}/libmavopt.a")

add_library(mavopt::mavopt SHARED IMPORTED GLOBAL)
set_target_properties(mavopt::mavopt PROPERTIES IMPORTED_LOCATION "${lib}/${soname}" IMPORTED_SONAME "${soname}")

add_library(mavopt::static STATIC IMPORTED GLOBAL)
set_target_properties(mavopt::static PROPERTIES IMPORTED_LOCATION "${lib}/libmavopt.a")
target_link_libraries(mavopt::static INTERFACE ${system_libraries})

foreach(target mavopt::mavopt mavopt::static)
    add_dependencies(${target} mavopt_libraries)
    target_include_directories(${target} INTERFACE include bindings/cpp/include bindings/quantlib/include)
endforeach()
