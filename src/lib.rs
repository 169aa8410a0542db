//! A sound numerical static analyser.

pub mod number;

pub mod program;

pub mod front;

pub mod affine;

pub mod domain;
