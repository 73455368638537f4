//! The `ratebook` command, with the built-in products.

fn main() -> std::process::ExitCode {
    ratebook::main()
}
