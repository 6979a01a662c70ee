//! The commands `basis` and `member`.

use anyhow::Result;
use bv2sat::{BasisOptions, Control, Membership};
use serde_json::json;

use super::args::Input;
use super::{files, print};

pub fn basis(
    input: &Input,
    options: &BasisOptions,
    as_json: bool,
    control: &Control,
) -> Result<()> {
    let basis = files::system(input)?.basis(options, control)?;
    let lines: Vec<String> = basis.into_iter().map(|element| element.to_string()).collect();
    print::result(as_json, if as_json { json!({ "basis": lines }) } else { json!(null) }, lines)
}

pub fn member(input: &Input, polynomial: &str, as_json: bool, control: &Control) -> Result<()> {
    let system = files::system(input)?;
    match system.member(polynomial, control)? {
        Membership::Member(cofactors) => {
            let entries = cofactors.as_ref().map(|cofactors| {
                let entry = |(label, cofactor): &(String, bv2sat::Polynomial)| {
                    json!({ "label": label, "cofactor": cofactor.to_string() })
                };
                cofactors.iter().map(entry).collect::<Vec<_>>()
            });
            let lines = cofactors.iter().flatten().map(|(label, cofactor)| {
                format!("{}: {cofactor}", label.replace(char::is_control, " "))
            });
            let json = json!({ "member": true, "cofactors": entries });
            print::result(as_json, json, ["member".to_owned()].into_iter().chain(lines))
        }
        Membership::NotMember(remainder) => {
            let json = json!({ "member": false, "remainder": remainder.to_string() });
            print::result(
                as_json,
                json,
                ["not a member".into(), format!("remainder: {remainder}")],
            )?;
            if system.modulus().is_some() {
                print::note(
                    "under a modulus a non-member may still vanish on every solution; \
                     to find out, add `POLY != 0` to the system and run `bv2sat solve`",
                );
            } else if !system.is_rational() {
                print::note(
                    "over Z/2^w a non-member may still vanish on every solution; \
                     to find out, add `POLY != 0` to the system and run `bv2sat solve`",
                );
            }
            Ok(())
        }
    }
}
