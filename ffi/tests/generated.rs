//! The committed files that are generated from the C API's source. `make generate` rewrites them.

#![allow(clippy::unwrap_used)]

use std::path::Path;

fn check(path: &str, generated: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("TAGWIRE_GENERATE").is_some() {
        std::fs::write(&path, generated).unwrap();
    }
    let committed = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
    assert!(committed == generated, "{} is out of date; run `make generate`", path.display());
}

#[test]
fn header_matches_the_source() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let mut header = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src("src/lib.rs").generate().unwrap().write(&mut header);
    check("../include/tagwire.h", &String::from_utf8(header).unwrap());
}
