//! The C library, the Python SDK, the flags and the warnings' codes keep all that a release had.
//!
//! The header and the references are generated from the source, and other tests fail if they are stale. So these tests
//! compare them with the copies in each release's own commit.

use std::collections::BTreeMap;

use onset_tests::{built, root};

/// The releases that have the header and the references.
const RELEASES: [&str; 1] = ["0.3.0"];

/// A file as a release had it, and as it is now.
fn then_and_now(release: &str, path: &str) -> [String; 2] {
    let released = built(&format!("released/{release}/source")).join(path);
    [released, root(path)].map(|path| std::fs::read_to_string(path).unwrap())
}

/// A header's macros, types and functions, without comments. A struct is given without its closing brace, since
/// fields can be added at its end.
fn declarations(header: &str) -> Vec<String> {
    let is_comment = |line: &&str| ["//", "/*", "*"].iter().any(|start| line.starts_with(start));
    let (mut declarations, mut current) = (Vec::new(), String::new());
    for line in header.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line)) {
        // The library can't tell how long an `onset_vulkan` is, so that one can't grow.
        if !line.starts_with('}') || line.contains("onset_vulkan") {
            current.push_str(line);
            current.push(' ');
        }
        let is_in_struct = current.starts_with("typedef struct") && !line.starts_with('}');
        if !is_in_struct && !line.ends_with(',') {
            declarations.push(std::mem::take(&mut current));
        }
    }
    declarations
}

#[test]
fn the_c_library_keeps_each_declaration() {
    for release in RELEASES {
        let [then, now] = then_and_now(release, "host/c-api/include/onset_host.h").map(|header| declarations(&header));
        let is_kept = |old: &&String| now.iter().any(|new| new.starts_with(*old));
        let lost: Vec<_> = then.iter().filter(|old| !is_kept(old)).collect();
        assert!(then.len() > 45 && lost.is_empty(), "{release}, of {}: {lost:#?}", then.len());
    }
}

/// The cells of one row of a table.
type Row<'a> = Vec<&'a str>;

/// The rows of the tables under each heading that is a name in code.
fn entries(reference: &str) -> BTreeMap<&str, Vec<Row<'_>>> {
    let (mut entries, mut name) = (BTreeMap::<_, Vec<_>>::new(), "");
    for line in reference.lines() {
        if let Some(heading) = line.trim_start_matches('#').strip_prefix(" `").filter(|_| line.starts_with('#')) {
            name = heading.trim_end_matches('`');
            entries.entry(name).or_default();
        } else if let Some(row) = line.strip_prefix("| ").filter(|row| row.starts_with('`')) {
            entries.entry(name).or_default().push(row.split(" | ").collect());
        }
    }
    entries
}

/// Checks that each entry of a released reference is still there, and that `is_kept` holds for its rows.
fn check_reference(page: &str, fewest: usize, is_kept: fn(&[Row<'_>], &[Row<'_>]) -> bool) {
    for release in RELEASES {
        let [then, now] = then_and_now(release, &format!("docs/reference/{page}"));
        let (then, now) = (entries(&then), entries(&now));
        let broken = then.iter().filter(|(name, old)| !now.get(*name).is_some_and(|new| is_kept(old, new)));
        let broken: Vec<_> = broken.map(|(name, _)| name).collect();
        assert!(then.len() >= fewest && broken.is_empty(), "{release}, of {}: {broken:?}", then.len());
    }
}

#[test]
fn python_keeps_each_name_and_the_order_and_defaults_of_its_arguments() {
    check_reference("python.md", 240, |old, new| {
        // The last cell of a row is its description, which may be reworded.
        let is_same = |(old, new): (&Row<'_>, &Row<'_>)| old[..old.len() - 1] == new[..new.len() - 1];
        old.len() <= new.len() && old.iter().zip(new).all(is_same)
    });
}

#[test]
fn each_command_keeps_its_flags() {
    check_reference("command-line.md", 12, |old, new| old.iter().all(|old| new.iter().any(|new| new[0] == old[0])));
}

#[test]
fn each_warning_keeps_its_code() {
    check_reference("warnings.md", 45, |_, _| true);
}
