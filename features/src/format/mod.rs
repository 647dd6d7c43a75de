//! The model file's form: a tree of values that know their place in the text, and how plain data maps onto it.

mod expression;
mod field;
mod macros;
mod node;
mod scope;
mod text;

pub use expression::{Quantity, evaluate_expression};
pub use field::{
    Definitions, Field, MAX_LENGTH, Record, Unit, Violation, any_of, define, expect_keys, table_schema, unbounded,
    with_default,
};
pub(crate) use macros::{choice, many};
pub use node::{Key, Mistake, Node, Value, suggestion};
pub use scope::{Exchange, NoExchange, Scope, read_file};
pub use text::{Syntax, locate, parse, print};

#[doc(hidden)]
pub use serde_json::{Value as Json, json};
