//! Objects, the pointers to them, and their bytes, as scalar variables.

mod access;
pub mod grid;
mod initialisers;
pub mod layout;
pub mod outside;
pub mod places;
pub mod storage;
