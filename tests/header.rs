//! The committed header is the one that cbindgen makes from `src/ffi`. `make header` rewrites it.

use std::path::Path;

/// In the order that a reader needs them.
const SOURCES: [&str; 13] = [
    "status",
    "version",
    "model",
    "commodity",
    "contract",
    "swing",
    "pricer",
    "work",
    "result",
    "risk",
    "simulation",
    "calibration",
    "fit",
];

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("src/ffi/cbindgen.toml")).unwrap();
    let with_source = |builder: cbindgen::Builder, name| builder.with_src(root.join(format!("src/ffi/{name}.rs")));
    let mut bytes = Vec::new();
    SOURCES
        .into_iter()
        .fold(cbindgen::Builder::new().with_config(config), with_source)
        .generate()
        .unwrap()
        .write(&mut bytes);

    // C89 has no line comments.
    let line = |line: &str| match line.split_once("// ") {
        Some((code, comment)) => format!("{code}/* {comment} */\n"),
        None => format!("{line}\n"),
    };
    let header: String = String::from_utf8(bytes).unwrap().lines().map(line).collect();
    assert!(header.is_ascii());
    for file in std::fs::read_dir(root.join("src/ffi")).unwrap() {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap();
        for name in source.split("extern \"C\" fn mavopt_").skip(1).filter_map(|rest| rest.split('(').next()) {
            assert!(header.contains(&format!("mavopt_{name}(")), "the file that exports {name} is not in SOURCES");
        }
    }

    let path = root.join("include/mavopt.h");
    if std::env::var_os("MAVOPT_WRITE_HEADER").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == header, "include/mavopt.h is stale: run `make header`");
}
