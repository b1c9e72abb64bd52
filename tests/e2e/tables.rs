//! Tables of conditions, as labs write them.
