#!/usr/bin/env bash
# msvc.sh DIST LIB_DIR DLL: builds a user's program as MSVC would, with LLVM's versions of cl and link, and runs it
# under Wine. DLL is the part of Windows 10 that Wine lacks. Run from the root.
dist=$(realpath "$1") linux=$(realpath "$2") runtime=$(realpath "$(dirname "$0")/runtime")
source bindings/cpp/tests/check.sh

cp "$dist"/mavopt.{h,lib,dll} "$3" tests/install/consumer/price.c "$scratch"
cd "$scratch"
unset DISPLAY
export WINEPREFIX=$scratch/wine WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe,winedbg.exe=

cl() { $CLANG --driver-mode=cl --target=x86_64-pc-windows-msvc -W4 -WX -O2 -GS- -Zl -I. -I"$runtime" -c "$@"; }
link() { $LLD_LINK -WX -subsystem:console -nodefaultlib start.obj msvcrt.lib "$@"; }
headers() { "${MINGW}objdump" -p "$1"; }

# Wine's first start now and then leaves a prefix that can run nothing, so that is tried afresh.
for _ in 1 2 3; do
    if timeout 600 "$WINE" cmd /c exit >/dev/null 2>&1; then break; fi
    "${WINE}server" --wait
    rm -rf "$WINEPREFIX"
done

cl -- "$runtime/start.c"
$LLD_LINK -machine:x64 -def:"$runtime/msvcrt.def" -out:msvcrt.lib
$CC -I. price.c -o price -L"$linux" -lmavopt
expected=$(LD_LIBRARY_PATH=$linux ./price)

# gives_the_linux_price LANGUAGE
gives_the_linux_price() {
    cl "$1" price.c
    link price.obj mavopt.lib -out:price.exe
    timeout 600 "$WINE" price.exe >printed
    cat printed
    awk -v expected="$expected" '{ gap = $1 / expected - 1 } END { exit !(NR == 1 && gap * gap < 1e-18) }' printed
}

every_export_links() {
    headers mavopt.dll | sed -n '/Ordinal.Name Pointer/,/^$/s/.* mavopt_/mavopt_/p' | sort >exports
    grep -x mavopt_price exports
    sed 's/^/-include:/' exports >options
    link price.obj mavopt.lib @options -out:all.exe
    headers all.exe | sed -n '/DLL Name: mavopt.dll/,/^$/s/.* mavopt_/mavopt_/p' | sort | diff exports -
}

# Each function's member is a short import record, as lib.exe writes: 0000 ffff, version 0, and the machine.
has_microsoft_s_form() {
    [ "$(od -An -v -tx1 mavopt.lib | tr -d '\n' | grep -o '00 00 ff ff 00 00 64 86' | wc -l)" = "$(wc -l <exports)" ]
}

notices_are_for_windows() {
    grep -E '^mavopt for x86_64-pc-windows' "$dist/THIRD-PARTY-NOTICES.txt"
    grep -F 'Frances Y. Kuo and Stephen Joe' "$dist/THIRD-PARTY-NOTICES.txt"
    grep -x 'The MinGW-w64 runtime' "$dist/THIRD-PARTY-NOTICES.txt"
}

check "C gives the Linux price" gives_the_linux_price -TC
check "C++ gives the Linux price" gives_the_linux_price -TP
check "nothing links without the import library" refuses "undefined symbol: mavopt_price" link price.obj -out:none.exe
check "every export of the DLL links" every_export_links
check "the import library has Microsoft's form" has_microsoft_s_form
check "the notices are for Windows" notices_are_for_windows
if [ -d "$WINEPREFIX" ]; then "${WINE}server" --wait; fi
finish
