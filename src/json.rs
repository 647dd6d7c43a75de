//! Plain data in the notation of the model file, for the bindings.

use broach_features::format::{Field, Scope, Syntax, Unit, parse, print};

use crate::model::StepExchange;
use crate::{Error, ErrorKind};

/// Paths start from the working directory.
pub fn read<T: Field>(json: &str) -> Result<T, Error> {
    let exchange = StepExchange::default();
    let data = parse(json, Syntax::Json).and_then(|node| T::read(&node, Unit::Plain, &Scope::new(&[], &[], &exchange)));
    data.map_err(|mistake| Error::new(ErrorKind::Usage, mistake.message))
}

pub fn write(data: &impl Field) -> String {
    data.write(Unit::Plain).map_or("null".into(), |node| print(&node, Syntax::Json))
}
