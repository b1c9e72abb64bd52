//! An interface works on a view: a borrow of just those parts of the host that it needs.

/// Declares one. Its fields have the names of [`Host`](crate::Host)'s.
macro_rules! declare_view {
    ($view:ident { $($part:ident: $type:ty),+ $(,)? }) => {
        pub(crate) struct $view<'a> {
            $(pub $part: &'a mut $type),+
        }

        impl wasmtime::component::HasData for $view<'static> {
            type Data<'a> = $view<'a>;
        }
    };
}
pub(crate) use declare_view;
