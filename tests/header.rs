//! The committed header is the one that `build.rs` generates.
#![cfg(feature = "capi")]

#[test]
fn header_is_current() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/etale.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/etale.h");
    if std::env::var_os("ETALE_UPDATE_HEADER").is_some() {
        std::fs::write(path, generated).unwrap();
    }
    let committed = std::fs::read_to_string(path).unwrap();
    assert!(committed.lines().eq(generated.lines()), "include/etale.h is stale: run `make header`");
}
