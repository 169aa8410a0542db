//! Objects, the pointers to them, and their bytes, as scalar variables.
//!
//! An object is cut into cells (`layout`, `storage`). A pointer is two variables (`pointer`), and
//! is checked where it is used (`places`, `bounds`). Some objects also have ghosts: variables that
//! hold no part of them but a fact about them, such as a size or where a string ends.

mod access;
mod addresses;
mod bounds;
pub mod bytes;
mod comparisons;
mod filling;
pub mod grid;
pub mod heap;
mod initialisers;
pub mod layout;
mod lifetime;
pub mod objects;
pub mod outside;
pub mod places;
pub mod pointer;
mod pools;
mod punning;
pub mod shadows;
pub mod storage;
mod strings;
