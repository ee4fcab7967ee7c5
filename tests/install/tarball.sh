#!/usr/bin/env bash
# tarball.sh TARBALL LIB_DIR: uses the tarball from a folder that it has never seen. Run from the root, with CC set.
tarball=$(realpath "$1") built=$(realpath "$2")
source tests/install/users.sh

tar -xzf "$tarball"
prefix="$scratch/third party"
mv "$(basename "$tarball" .tar.gz)" "$prefix"
lib=$prefix/lib

exports_only_mavopt() {
    diff <(nm --dynamic --defined-only --format=just-symbols "$built/libmavopt.so") \
        <(nm --extern-only --defined-only --format=just-symbols "$lib/libmavopt.a")
    cd "$root"
    tests/abi/guard.sh include/mavopt.h "$lib/libmavopt.so"
}

# A weak import that turned strong would stop the library from loading on an older glibc.
imports_no_more_than_cargo_s_library() {
    imports() { nm --undefined-only "$@" | sed -n 's/@.*//; s/^ *U //p' | sort -u; }
    { imports --dynamic "$built/libmavopt.so" && echo _GLOBAL_OFFSET_TABLE_; } >allowed
    if imports "$lib/libmavopt.a" | grep -vxFf allowed; then return 1; fi
}

same_bits_as_cargo_s_library() {
    compile_c "-I'$prefix/include' -L'$built' -lmavopt"
    LD_LIBRARY_PATH=$built ./price >expected
    c_shared "$lib" | diff expected -
    c_static "$lib" | uniq | diff expected -
}

names_no_folder() {
    if grep -rIF -e "$root" -e "$scratch" "$prefix"; then return 1; fi
    if readelf --dynamic "$lib/libmavopt.so" | grep -E 'RPATH|RUNPATH|TEXTREL'; then return 1; fi
}

has_every_header() {
    mkdir headers
    cp -r "$root"/include/* "$root"/bindings/{cpp,quantlib}/include/* headers
    diff -r headers "$prefix/include"
}

rust_probe() { PROBE=$1 rustc --edition 2024 --crate-type staticlib "${@:2}" "$root/tests/install/panic.rs" -o "$1.a"; }

# Link-time optimisation puts the other library's runtime in the same object as its export, so both runtimes are
# linked. The probe that link.sh has been through shows that a panic is still caught afterwards.
beside_other_rust_libraries() {
    rust_probe mavopt_probe
    "$root/bindings/install/link.sh" mavopt_probe.a probe
    rust_probe other_probe -C lto
    echo 'int mavopt_probe(void), other_probe(void); void abort(void);
        __attribute__((constructor)) static void probe(void) { if (mavopt_probe() || other_probe()) abort(); }' >host.c
    compile_c "host.c -I'$prefix/include' '$lib/libmavopt.a' probe/libmavopt.a other_probe.a -lpthread -ldl -lm"
    ./price
}

inside_a_host_s_shared_library() {
    compile_c "-shared -fPIC -Dmain=plugin_main $(flags "$lib" --static | sed s/-lmavopt/-l:libmavopt.a/)"
    mv price libplugin.so
    echo 'int plugin_main(void); int main(void) { return plugin_main(); }' | $CC -x c - -L. -lplugin -o host
    LD_LIBRARY_PATH=. ./host
}

# The control: the same link fails with cargo's own archive, so the one above proves something.
cargo_s_archive_clashes() {
    refuses "multiple definition" compile_c \
        "host.c -I'$prefix/include' '$built/libmavopt.a' probe/libmavopt.a other_probe.a -lpthread -ldl -lm"
}

find_version() { cmake -S consumer -B tarball-build -DWANTED_VERSION="$1"; }

check_tree tarball "$prefix" "$lib"
check "both libraries export mavopt_* alone" exports_only_mavopt
check "they import no more than cargo's library" imports_no_more_than_cargo_s_library
check "both libraries give the bits of cargo's" same_bits_as_cargo_s_library
check "every header is there" has_every_header
check "no file names the folder that it was built in" names_no_folder
check "the archive links beside other Rust libraries" beside_other_rust_libraries
check "cargo's archive does not" cargo_s_archive_clashes
check "the archive links into a shared library" inside_a_host_s_shared_library
check "CMake refuses a request for a later release" refuses "not accepted" find_version 999.0
check "CMake refuses a range that ends too soon" refuses "not accepted" find_version '0.0.1...<0.1.0'
finish
