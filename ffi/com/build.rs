//! Compiles the type library with MinGW's tools, and links it into the DLL as a resource.

use std::env::var;
use std::process::Command;

fn run(command: &mut Command) -> Result<(), String> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        failure => Err(format!("{command:?} failed: {failure:?}")),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=rwm600x.idl");
    if var("CARGO_CFG_TARGET_OS")? != "windows" {
        return Ok(());
    }
    let (target, out) = (var("TARGET")?, var("OUT_DIR")?);
    let arch =
        target.strip_suffix("-pc-windows-gnu").ok_or("the COM server builds for the *-pc-windows-gnu targets")?;
    let (width, debian, wine) = if arch == "i686" { ("--win32", "i386", "i386") } else { ("--win64", "x86_64", arch) };
    // Where Debian keeps oaidl.idl and stdole2.tlb. widl also looks in its own places.
    let folders = [(debian, wine), ("x86_64", "x86_64")]
        .map(|(debian, wine)| format!("-L/usr/lib/{debian}-linux-gnu/wine/{wine}-windows"));
    let library = format!("{out}/rwm600x.tlb");
    run(Command::new(format!("{arch}-w64-mingw32-widl"))
        .args([width, "-I/usr/include/wine/wine/windows", "-t", "-o", &library, "rwm600x.idl"])
        .args(folders))?;
    std::fs::write(format!("{out}/rwm600x.rc"), "1 TYPELIB \"rwm600x.tlb\"\n")?;
    run(Command::new(format!("{arch}-w64-mingw32-windres")).args(["rwm600x.rc", "rwm600x.o"]).current_dir(&out))?;
    println!("cargo::rustc-cdylib-link-arg={out}/rwm600x.o");
    Ok(())
}
