//! A look at a component's structure before it is compiled.
//!
//! A few kilobytes can ask for millions of instances, each with state that no memory limit sees, and wasmtime unfolds
//! them all as it compiles.

use onset_present::{Error, ErrorCode, Result};
use wasmparser::{Parser, Payload};

/// Bounds on the unfolded component, which real ones are far below: a Python guest has about 60 instances.
const COMPONENT_INSTANCES: u64 = 1024;
const ITEMS: u64 = 1 << 23;

/// Errs on the large side: as if each component were within the last, and every instance were of the largest module.
pub(crate) fn check(binary: &[u8]) -> Result<()> {
    // For each module or component that is open, its items and the components that it instantiates.
    let mut open: Vec<(u64, u64)> = Vec::new();
    let (mut fan_out, mut instances, mut largest) = (1u64, 0u64, 1);
    // wasmtime says what is wrong with a file that does not parse.
    for payload in Parser::new(0).parse_all(binary).map_while(|payload| payload.ok()) {
        let (items, nested) = match payload {
            Payload::Version { .. } => {
                open.push((0, 0));
                continue;
            }
            Payload::End(_) => {
                let (items, nested) = open.pop().unwrap_or_default();
                (fan_out, largest) = (fan_out.saturating_mul(nested.max(1)), largest.max(items));
                continue;
            }
            Payload::InstanceSection(section) => {
                let instantiates = |instance: &_| matches!(instance, Ok(wasmparser::Instance::Instantiate { .. }));
                instances += section.into_iter().filter(instantiates).count() as u64;
                continue;
            }
            Payload::ImportSection(section) => (section.count(), 0),
            Payload::FunctionSection(section) => (section.count(), 0),
            Payload::GlobalSection(section) => (section.count(), 0),
            Payload::ComponentInstanceSection(section) => (0, section.count()),
            _ => continue,
        };
        if let Some(current) = open.last_mut() {
            *current = (current.0 + u64::from(items), current.1 + u64::from(nested));
        }
    }
    if fan_out > COMPONENT_INSTANCES || fan_out.saturating_mul(instances).saturating_mul(largest) > ITEMS {
        return Err(Error::new(
            ErrorCode::Limit,
            "it is over the limit on instances: it makes too many copies of its parts",
        ));
    }
    Ok(())
}
