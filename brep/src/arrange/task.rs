//! What is asked of an arrangement, and the table that says which regions stay.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Union,
    Difference,
    Intersection,
}

/// What to do with a target and its tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Solids(Op),
    /// The tool is a sheet, which stands for all that lies behind it.
    Sheet(Op),
    /// There is no tool: faces and edges on the same geometry are merged.
    Unify,
    /// There is no tool, and the target's faces cross each other. Its parts are united or intersected.
    Untangle(Op),
}

/// Where a region lies with respect to the other operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Inside,
    Outside,
    /// On a face of the other operand, with the same outward normal.
    Along,
    Against,
}

impl Task {
    /// Whether a region of the target, or of a tool, is part of the result.
    pub fn keeps(self, is_tool: bool, state: State) -> bool {
        let (Self::Solids(op) | Self::Sheet(op)) = self else { return state == State::Outside };
        matches!(
            (op, is_tool, state),
            (Op::Union, _, State::Outside)
                | (Op::Intersection, _, State::Inside)
                | (Op::Union | Op::Intersection, false, State::Along)
                | (Op::Difference, false, State::Outside | State::Against)
                | (Op::Difference, true, State::Inside)
        )
    }
}
