//! The `bv2sat` command. Its code is in `cli`, so that the Python package can run it too.

#[global_allocator]
static ALLOCATOR: bv2sat::cli::Allocator = bv2sat::cli::Allocator(bv2sat::cli::end_for_memory);

fn main() {
    bv2sat::cli::main(std::env::args_os().collect())
}
