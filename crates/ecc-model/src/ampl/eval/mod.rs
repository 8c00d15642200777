//! The interpreter.
//!
//! Each layer uses only those before it:
//!
//! 1. the data: a [`value`], an [`entity`], the [`numbering`] of items, and the whole [`state`];
//! 2. what evaluates nothing: the [`store`] and [`arithmetic`];
//! 3. expressions: [`scalars`], [`sets`], [`membership`], [`calls`], [`references`] and [`generic`]
//!    names, whose methods recurse through one another as the grammar does;
//! 4. [`commands`], and the expansion: [`discrete`] domains, [`variables`], [`columns`],
//!    [`validate`] and [`build`].

mod arithmetic;
mod bands;
mod build;
mod calls;
mod columns;
mod commands;
mod discrete;
mod entity;
mod generic;
mod membership;
mod numbering;
mod references;
mod scalars;
mod sets;
mod state;
mod store;
mod validate;
mod value;
mod variables;

pub(super) use self::commands::Flow;
pub(super) use self::state::Interpreter;
pub(super) use self::value::Value;
