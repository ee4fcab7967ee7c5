//! Imports between the parts of `src` point one way, as `docs/architecture.md` says.

use std::fs;
use std::path::Path;

/// Each may import only those after it.
const LAYERS: [&str; 14] = [
    "ffi",
    "pricer",
    "calibration",
    "analysis",
    "engine",
    "simulation",
    "contract",
    "control",
    "model",
    "market",
    "numerics",
    "runtime",
    "limits",
    "error",
];

/// The text of a file, or of all those in a folder.
fn source(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn imports_point_one_way() {
    let mut imports = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name == "lib" {
            continue;
        }
        let layer = LAYERS.iter().position(|&layer| layer == name).unwrap_or_else(|| panic!("{name} has no layer"));
        for line in source(&path).lines().filter(|line| !line.trim_start().starts_with("//")) {
            imports += line.matches("crate::").count();
            for above in &LAYERS[..layer] {
                assert!(!line.contains(&format!("crate::{above}")), "{name} imports {above}: {line}");
            }
        }
    }
    assert!(imports > 100, "only {imports} imports were seen");
}
