//! Refuses a target that caulk cannot run on, and generates the parser from `grammar/`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A `compile_error!` would be lost among the errors that follow from it.
    if std::env::var("CARGO_CFG_TARGET_POINTER_WIDTH")? != "64" {
        println!("cargo::error=caulk needs a 64-bit target, since a pointer fills a 64-bit value");
        return Ok(());
    }
    println!("cargo::rerun-if-changed=grammar");
    lalrpop::Configuration::new().emit_whitespace(false).process_dir("grammar")
}
