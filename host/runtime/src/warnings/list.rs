//! A run's warnings so far, with repeats counted. It stays small whatever a guest does.

use onset_present::Warning;

/// One code gets this many entries. Any further problem with that code is counted in the last.
const MOST_PER_CODE: usize = 20;

#[derive(Clone)]
struct Entry {
    /// The part of the message that is the same each time.
    problem: String,
    warning: Warning,
}

#[derive(Clone, Default)]
pub(super) struct List {
    entries: Vec<Entry>,
    /// How many of the entries have been printed.
    printed: usize,
}

impl List {
    /// Adds a warning, or adds its count to that of an earlier one with the same code and `problem`. Gives true if the
    /// change is worth saving: a problem that comes with every frame is saved only each time that its count doubles.
    pub fn add(&mut self, problem: &str, warning: Warning) -> bool {
        let with_its_code =
            || (0..self.entries.len()).filter(|&index| self.entries[index].warning.code == warning.code);
        let repeated = with_its_code().find(|&index| self.entries[index].problem == problem);
        let Some(index) = repeated.or_else(|| with_its_code().nth(MOST_PER_CODE - 1)) else {
            self.entries.push(Entry { problem: problem.into(), warning });
            return true;
        };
        let count = &mut self.entries[index].warning.count;
        let before = std::mem::replace(count, count.saturating_add(warning.count));
        count.leading_zeros() != before.leading_zeros()
    }

    pub fn all(&self) -> Vec<Warning> {
        self.entries.iter().map(|entry| entry.warning.clone()).collect()
    }

    /// The warnings that this has not given before.
    pub fn take_unprinted(&mut self) -> Vec<Warning> {
        let first = std::mem::replace(&mut self.printed, self.entries.len());
        self.entries[first..].iter().map(|entry| entry.warning.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeat_is_counted_and_keeps_the_first_message() {
        let mut list = List::default();
        let saved = ["a", "b", "c", "d"].map(|file| list.add("is cut", Warning::new("x", format!("{file} is cut"))));
        assert_eq!(saved, [true, true, false, true]);
        assert_eq!(list.take_unprinted().len(), 1);
        list.add("is cut", Warning::new("y", "e is cut"));
        let found: Vec<_> = list.all().into_iter().map(|warning| (warning.message, warning.count)).collect();
        assert_eq!(found, [("a is cut".into(), 4), ("e is cut".into(), 1)]);
        assert_eq!(list.take_unprinted(), [Warning::new("y", "e is cut")]);
    }

    #[test]
    fn one_code_neither_grows_without_end_nor_crowds_out_another() {
        let mut list = List::default();
        (0..1000).for_each(|number| _ = list.add(&number.to_string(), Warning::new("x", "")));
        list.add("", Warning::new("y", ""));
        assert_eq!(list.all().len(), MOST_PER_CODE + 1);
        assert_eq!(list.all().iter().map(|warning| warning.count).sum::<u64>(), 1001);
    }
}
