//! Typed indices into the tables of one pass.

use crate::table::table_index;

table_index!(TrackIx, StripeIx, PieceIx);
