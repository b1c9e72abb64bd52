//! The one way to warn.
