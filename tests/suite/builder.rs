//! The builder's words of several widths, its tables, and its functions on bits.

use std::ops::ControlFlow;

use bv2sat::{Builder, Control, Error, Membership, Model, System};

fn solutions(system: &System) -> Vec<Vec<u64>> {
    let mut found = Vec::new();
    let visit = |model: Model| {
        found.push(model.values().iter().map(|value| value.to_u64().unwrap()).collect());
        ControlFlow::Continue(())
    };
    system.for_each_model(&Default::default(), &Control::new(), visit).unwrap();
    found.sort();
    found
}

#[test]
fn words_of_several_widths_agree_with_machine_integers() -> Result<(), Error> {
    const ENTRIES: [u16; 5] = [7, 0x1234, 0, 0xffff, 9];
    let builder = Builder::new(5)?;
    let x = builder.word_of_width("x", 8)?;
    let wide = x.concat(!x)?.rotl(3) + x.sign_extend(16)?;
    let entry = builder.table_of_width(ENTRIES, 16)?.at(x.extract(2, 0)?);
    let results = [
        wide,
        wide.bswap()?.min(entry).max(5) - 1,
        wide.clmul(x.zero_extend(16)?).bits(14, 3)?,
        (wide.popcount() << 8) + (wide.clz() << 4) + wide.ctz() + wide.parity(),
        x.equals(3).ite(300, wide),
        builder.table(ENTRIES).at(x),
    ];
    for (number, result) in results.into_iter().enumerate() {
        let name = format!("r{number}");
        builder.require(&name, builder.word_of_width(&name, result.width())?.equals(result));
    }
    let row = |x: u8| {
        let wide = u16::from_be_bytes([x, !x]).rotate_left(3).wrapping_add(x as i8 as u16);
        let entry = |index: u8| ENTRIES.get(usize::from(index)).copied().unwrap_or(0);
        let product = (0..8).filter(|i| x >> i & 1 == 1).fold(0, |sum, i| sum ^ wide << i);
        let counts = (wide.count_ones() << 8) + (wide.leading_zeros() << 4) + wide.trailing_zeros();
        let row = [
            x.into(),
            wide,
            wide.swap_bytes().min(entry(x & 7)).max(5) - 1,
            (product & 0x7fff) >> 3,
            (counts + wide.count_ones() % 2) as u16,
            if x == 3 { 300 } else { wide },
            entry(x) % 32,
        ];
        row.map(u64::from).to_vec()
    };
    assert_eq!(solutions(&builder.try_finish()?), Vec::from_iter((0..=255).map(row)));
    Ok(())
}

#[test]
fn mixed_widths_are_an_error_that_names_the_ways_out() -> Result<(), Error> {
    let builder = Builder::new(8)?;
    let (x, y) = (builder.word("x"), builder.word_of_width("y", 16)?);
    assert!(builder.word_of_width("x", 9).is_err() && builder.word_of_width("z", 0).is_err());
    assert!(x.extract(8, 0).is_err() && x.extract(2, 3).is_err() && y.zero_extend(8).is_err());
    assert!(x.extract(6, 0)?.bswap().is_err() && y.zero_extend(65_536)?.concat(x).is_err());
    builder.require("first", x.equals(1));
    builder.require("second", (x + y).equals(2));
    let message = builder.try_finish().unwrap_err().to_string();
    let words = ["8 and 16 bits", "`first`", "zero_extend", "extract", "concat"];
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
    Ok(())
}

#[test]
fn a_wider_word_keeps_its_width_in_algebra_and_in_an_extension() -> Result<(), Error> {
    let builder = Builder::new(4)?;
    builder.require("wide", (builder.word_of_width("y", 8)? * 3).equals(99));
    let system = builder.finish();
    let basis = system.basis(&Default::default(), &Control::new())?;
    assert_eq!(basis.iter().map(ToString::to_string).collect::<Vec<_>>(), ["y + 223"]);
    assert_eq!(Builder::extending(system)?.word("y").width(), 8);
    Ok(())
}

#[test]
fn a_defined_word_can_be_tested_for_membership() -> Result<(), Error> {
    let builder = Builder::new(8)?;
    let x = builder.word("x");
    builder.require("root", (x * x).equals(17));
    builder.define("p", x.pow(3) - x * 17);
    let membership = builder.finish().member("p", &Control::new())?;
    assert!(
        matches!(membership, Membership::Member(Some(cofactors)) if cofactors[0].1.to_string() == "x")
    );
    Ok(())
}
