//! The example programs of the first release, which are never edited: each must still build and run.

macro_rules! programs {
    ($($name:ident)*) => {$(
        mod $name {
            include!(concat!("../../testdata/release-0.1/", stringify!($name), ".rs"));

            #[test]
            fn runs() {
                main().unwrap();
            }
        }
    )*};
}

programs!(invert_hash loop_invariant recover_generator);
