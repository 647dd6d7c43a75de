//! Declares plain data once, for the Rust API, the model file, its schema and the checks of types.

/// A struct with the fields that it needs, then those that have a default. The first are the arguments of `new`, and
/// each of the others gets a method that sets it. The [`Unit`](crate::format::Unit) of a field follows its type. A
/// needed field with a value after `=` may be left out of the model file, where another key can stand for it.
#[macro_export]
macro_rules! record {
    ($(
        $(#[doc = $doc:literal])*
        $name:ident {
            $($(#[doc = $needed_doc:literal])* $needed:ident: $needed_type:ty [$needed_unit:ident] $(= $absent:expr)?,)*
        } {
            $($(#[doc = $other_doc:literal])* $other:ident: $other_type:ty [$other_unit:ident] = $default:expr,)*
        }
    )*) => {$(
        $(#[doc = $doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $needed_doc])* pub $needed: $needed_type,)*
            $($(#[doc = $other_doc])* pub $other: $other_type,)*
        }

        #[allow(clippy::new_without_default, clippy::wrong_self_convention)]
        impl $name {
            /// With the other fields at their defaults.
            pub fn new($($needed: $crate::argument!($needed_unit: $needed_type)),*) -> Self {
                Self { $($needed: $crate::argument!($needed_unit = $needed),)* $($other: $default,)* }
            }

            $(
                $(#[doc = $other_doc])*
                #[must_use]
                pub fn $other(mut self, value: $crate::argument!($other_unit: $other_type)) -> Self {
                    self.$other = $crate::argument!($other_unit = value);
                    self
                }
            )*
        }

        const _: () = {
            use $crate::format::{Definitions, Field, Json, Key, Mistake, Node, Record, Scope, Unit, Value, Violation};

            impl Record for $name {
                const KEYS: &'static [&'static str] = &[$(stringify!($needed),)* $(stringify!($other),)*];

                fn read_fields(node: &Node, scope: &Scope) -> Result<Self, Mistake> {
                    Ok(Self {
                        $($needed: match ($crate::if_absent!($needed_type $(, $absent)?), node.get(stringify!($needed))) {
                            (Some(absent), None) => absent,
                            _ => Field::read(node.require(stringify!($needed))?, Unit::$needed_unit, scope)?,
                        },)*
                        $($other: match node.get(stringify!($other)) {
                            Some(given) => Field::read(given, Unit::$other_unit, scope)?,
                            None => $default,
                        },)*
                    })
                }

                fn write_fields(&self) -> Vec<(Key, Node)> {
                    let fields = [
                        $(Field::write(&self.$needed, Unit::$needed_unit)
                            .filter(|_| $crate::if_absent!($needed_type $(, $absent)?).as_ref() != Some(&self.$needed)),)*
                        $({
                            let default: $other_type = $default;
                            if self.$other == default { None } else { Field::write(&self.$other, Unit::$other_unit) }
                        },)*
                    ];
                    Self::KEYS.iter().zip(fields).filter_map(|(&key, node)| Some((key.into(), node?))).collect()
                }

                fn table_schema(definitions: &mut Definitions) -> Json {
                    let fields = vec![
                        $((
                            stringify!($needed),
                            concat!($($needed_doc),*),
                            <$needed_type as Field>::schema(Unit::$needed_unit, definitions),
                        ),)*
                        $((
                            stringify!($other),
                            concat!($($other_doc),*),
                            $crate::format::with_default(
                                <$other_type as Field>::schema(Unit::$other_unit, definitions),
                                <$other_type as Field>::write(&$default, Unit::$other_unit),
                            ),
                        ),)*
                    ];
                    let required: &[Option<&str>] =
                        &[$($crate::if_absent!($needed_type $(, $absent)?).is_none().then_some(stringify!($needed))),*];
                    $crate::format::table_schema(concat!($($doc),*), fields, &Vec::from_iter(required.iter().flatten().copied()))
                }
            }

            impl Field for $name {
                fn read(node: &Node, _: Unit, scope: &Scope) -> Result<Self, Mistake> {
                    $crate::format::expect_keys(node, &[Self::KEYS])?;
                    Self::read_fields(node, scope)
                }

                fn write(&self, _: Unit) -> Option<Node> {
                    Some(Value::Table(self.write_fields()).into())
                }

                fn schema(_: Unit, definitions: &mut Definitions) -> Json {
                    $crate::format::define(stringify!($name), definitions, Self::table_schema)
                }

                fn check(&self, _: Unit) -> Result<(), Violation> {
                    $(Field::check(&self.$needed, Unit::$needed_unit).map_err(|e| e.within(stringify!($needed)))?;)*
                    $(Field::check(&self.$other, Unit::$other_unit).map_err(|e| e.within(stringify!($other)))?;)*
                    Ok(())
                }

                fn visit_picks(&mut self, _: Unit, visit: &mut dyn FnMut(&mut $crate::data::Picks, Unit)) {
                    $(self.$needed.visit_picks(Unit::$needed_unit, visit);)*
                    $(self.$other.visit_picks(Unit::$other_unit, visit);)*
                }
            }
        };
    )*};
}

/// The value of a needed field of a [`record`] that the model file leaves out, if it may.
#[macro_export]
macro_rules! if_absent {
    ($field:ty) => {
        None::<$field>
    };
    ($field:ty, $absent:expr) => {
        Some::<$field>($absent)
    };
}

/// The type of the argument that sets a field of a [`record`], and the field's value from that argument.
#[macro_export]
macro_rules! argument {
    (Count: $field:ty) => { u32 };
    (Name: $field:ty) => { impl Into<String> };
    ($unit:ident: $field:ty) => { impl Into<$field> };
    (Count = $value:ident) => { $value };
    (Name = $value:ident) => { Some($value.into()) };
    ($unit:ident = $value:ident) => { $value.into() };
}

/// An enum without data, whose variants are words in the model file. The first is the default.
#[macro_export]
macro_rules! keywords {
    ($(#[doc = $doc:literal])* $name:ident {
        $(#[doc = $first_doc:literal])* $first:ident = $first_word:literal,
        $($(#[doc = $variant_doc:literal])* $variant:ident = $word:literal,)*
    }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = $first_doc])*
            #[default]
            $first,
            $($(#[doc = $variant_doc])* $variant,)*
        }

        const _: () = {
            use $crate::format::{Definitions, Field, Json, Mistake, Node, Scope, Unit, json, suggestion};

            const WORDS: &[&str] = &[$first_word, $($word),*];

            impl Field for $name {
                fn read(node: &Node, _: Unit, _: &Scope) -> Result<Self, Mistake> {
                    match node.text()? {
                        $first_word => Ok(Self::$first),
                        $($word => Ok(Self::$variant),)*
                        word => Err(node.mistake(format!("unknown word `{word}`{}", suggestion(word, WORDS)))),
                    }
                }

                fn write(&self, _: Unit) -> Option<Node> {
                    Some(Node::of_text(WORDS[*self as usize]))
                }

                fn schema(_: Unit, _: &mut Definitions) -> Json {
                    json!({ "enum": WORDS })
                }
            }
        };
    };
}

/// An enum with one [`record`] in each variant, of the same name. In the model file the key `type` tells which.
macro_rules! choice {
    ($(#[doc = $doc:literal])* $name:ident { $($variant:ident = $word:literal,)* }) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        #[allow(clippy::large_enum_variant)]
        pub enum $name {
            $(#[doc = concat!("`type = \"", $word, "\"` in the model file.")] $variant($variant),)*
        }

        $(impl From<$variant> for $name {
            fn from(value: $variant) -> Self {
                Self::$variant(value)
            }
        }

        impl From<$variant> for Option<$name> {
            fn from(value: $variant) -> Self {
                Some($name::$variant(value))
            }
        })*

        const _: () = {
            use $crate::format::{Definitions, Field, Json, Mistake, Node, Record, Scope, Unit, Value, Violation};
            use $crate::format::{any_of, define, expect_keys, json, suggestion};

            impl $name {
                /// Its `type` in the model file.
                pub fn kind(&self) -> &'static str {
                    match self {
                        $(Self::$variant(_) => $word,)*
                    }
                }

                /// Reads a table that may also have the keys `others`.
                pub(crate) fn read_among(node: &Node, others: &[&str], scope: &Scope) -> Result<Self, Mistake> {
                    let kind = node.require("type")?;
                    match kind.text()? {
                        $($word => {
                            expect_keys(node, &[$variant::KEYS, others, &["type"]])?;
                            $variant::read_fields(node, scope).map(Self::$variant)
                        })*
                        word => Err(kind.mistake(format!("unknown type `{word}`{}", suggestion(word, [$($word),*])))),
                    }
                }

                /// The schema of the table of each variant.
                pub(crate) fn table_schemas(definitions: &mut Definitions) -> Vec<Json> {
                    let tables = [$(($word, stringify!($variant), $variant::table_schema(definitions))),*];
                    let tagged = |(word, title, mut table): (&str, &str, Json)| {
                        table["title"] = title.into();
                        table["properties"]["type"] = json!({ "const": word });
                        table["required"].as_array_mut().into_iter().for_each(|keys| keys.push("type".into()));
                        table
                    };
                    tables.map(tagged).into()
                }
            }

            impl Field for $name {
                fn read(node: &Node, _: Unit, scope: &Scope) -> Result<Self, Mistake> {
                    Self::read_among(node, &[], scope)
                }

                fn write(&self, _: Unit) -> Option<Node> {
                    let mut entries = match self {
                        $(Self::$variant(value) => value.write_fields(),)*
                    };
                    entries.insert(0, ("type".into(), Node::of_text(self.kind())));
                    Some(Value::Table(entries).into())
                }

                fn schema(_: Unit, definitions: &mut Definitions) -> Json {
                    define(stringify!($name), definitions, |definitions| any_of(Self::table_schemas(definitions)))
                }

                fn check(&self, unit: Unit) -> Result<(), Violation> {
                    match self {
                        $(Self::$variant(value) => value.check(unit),)*
                    }
                }

                fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut $crate::data::Picks, Unit)) {
                    match self {
                        $(Self::$variant(value) => value.visit_picks(unit, visit),)*
                    }
                }
            }
        };
    };
}

/// A list that can also be made from one member, or from anything that makes one.
macro_rules! many {
    ($(#[doc = $doc:literal])* $name:ident of $item:ty, from $($source:ty),*) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct $name(pub Vec<$item>);

        impl std::ops::Deref for $name {
            type Target = [$item];

            fn deref(&self) -> &[$item] {
                &self.0
            }
        }

        impl<T: Into<$item>, const N: usize> From<[T; N]> for $name {
            fn from(items: [T; N]) -> Self {
                Self(items.into_iter().map(Into::into).collect())
            }
        }

        impl<T: Into<$item>> From<Vec<T>> for $name {
            fn from(items: Vec<T>) -> Self {
                Self(items.into_iter().map(Into::into).collect())
            }
        }

        $(impl From<$source> for $name {
            fn from(item: $source) -> Self {
                Self(vec![item.into()])
            }
        })*
    };
}

pub(crate) use {choice, many};
