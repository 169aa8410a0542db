//! A sound numerical static analyser.

pub mod number;

pub mod program;

pub mod front;

pub mod affine;

pub mod domain;

mod enclose;

mod symbolic;

pub mod strategy;

mod rewrite;

pub mod analysis;

pub mod report;

pub mod batch;
