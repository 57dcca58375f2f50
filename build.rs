//! Sets the soname, and generates the C header into `OUT_DIR`. A test compares it with `include/etale.h`.

#[cfg(not(feature = "capi"))]
fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}

#[cfg(feature = "capi")]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use std::env::var;

    /// Raised only if the C interface ever breaks.
    const SOVERSION: u32 = 0;

    if var("CARGO_CFG_TARGET_VENDOR")? == "apple" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libetale.{SOVERSION}.dylib");
    } else if var("CARGO_CFG_UNIX").is_ok() {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libetale.so.{SOVERSION}");
    }

    println!("cargo::rerun-if-changed=src/capi");
    let config = cbindgen::Config::from_file("src/capi/cbindgen.toml")?;
    let mut header = Vec::new();
    match cbindgen::Builder::new().with_config(config).with_src("src/capi/mod.rs").generate() {
        Ok(bindings) => bindings.write(&mut header),
        // The compiler will explain a syntax error better.
        Err(error) => println!("cargo::warning=no C header: {error}"),
    }
    // Rust changes a context through a shared reference, but to C it is not constant.
    let header = String::from_utf8(header)?.replace("const etale_context *", "etale_context *");
    Ok(std::fs::write(format!("{}/etale.h", var("OUT_DIR")?), header)?)
}
