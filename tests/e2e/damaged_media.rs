//! Films, sounds and images that are cut or damaged.
