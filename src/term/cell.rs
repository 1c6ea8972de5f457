//! The machine's form of a term: one tagged word.

/// What a cell holds. The first seven are terms, the next three head a compound, and the last two
/// stand in an unbound variable's own place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    /// A variable: its heap address, or its number in a template.
    Var,
    /// A compound that may hold variables: the address of its header.
    Struct,
    Int,
    Atom,
    Text,
    /// An integer too large for a cell, in the pool.
    Big,
    /// A ground compound in the pool. Equal ground compounds are equal cells.
    Ground,
    Functor,
    /// Heads an atom of a predicate.
    Pred,
    /// Heads the variables and subproofs of one use of a rule.
    Frame,
    /// The variable has constraints, recorded at this address.
    Attr,
    /// The variable stands for any term, inside one disequation.
    Universal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Cell(u64);

const TAG_BITS: u32 = 4;
const TAG_MASK: u64 = (1 << TAG_BITS) - 1;

impl Cell {
    pub const UNIVERSAL: Self = Self::new(Tag::Universal, 0);

    #[inline]
    pub const fn new(tag: Tag, index: u32) -> Self {
        Self((index as u64) << TAG_BITS | tag as u64)
    }

    #[inline]
    pub const fn var(index: u32) -> Self {
        Self::new(Tag::Var, index)
    }

    #[inline]
    pub const fn header(tag: Tag, id: u32, arity: usize) -> Self {
        Self(Self::new(tag, id).0 | (arity as u64) << (32 + TAG_BITS))
    }

    /// An address, count or index kept among terms.
    #[inline]
    pub const fn count(value: u32) -> Self {
        Self::new(Tag::Int, value)
    }

    #[inline]
    pub fn int(value: i64) -> Option<Self> {
        let shifted = value << TAG_BITS;
        (shifted >> TAG_BITS == value).then_some(Self(shifted as u64 | Tag::Int as u64))
    }

    #[inline]
    pub fn tag(self) -> Tag {
        match self.0 & TAG_MASK {
            0 => Tag::Var,
            1 => Tag::Struct,
            2 => Tag::Int,
            3 => Tag::Atom,
            4 => Tag::Text,
            5 => Tag::Big,
            6 => Tag::Ground,
            7 => Tag::Functor,
            8 => Tag::Pred,
            9 => Tag::Frame,
            10 => Tag::Attr,
            _ => Tag::Universal,
        }
    }

    #[inline]
    pub fn is(self, tag: Tag) -> bool {
        self.0 & TAG_MASK == tag as u64
    }

    #[inline]
    pub fn is_compound(self) -> bool {
        self.is(Tag::Struct) || self.is(Tag::Ground)
    }

    /// Is it a term that is equal to another such term only if their cells are equal?
    #[inline]
    pub fn is_constant(self) -> bool {
        self.0 & TAG_MASK > Tag::Struct as u64
    }

    /// Does it stand in an unbound variable's own place?
    #[inline]
    pub fn is_marker(self) -> bool {
        self.0 & TAG_MASK >= Tag::Attr as u64
    }

    /// The address, symbol, predicate or rule that it names.
    #[inline]
    pub fn id(self) -> u32 {
        (self.0 >> TAG_BITS) as u32
    }

    #[inline]
    pub fn at(self) -> usize {
        self.id() as usize
    }

    #[inline]
    pub fn arity(self) -> usize {
        (self.0 >> (32 + TAG_BITS)) as usize
    }

    /// How far after `first` it comes, among the cells of the same kind.
    #[inline]
    pub fn steps_from(self, first: Self) -> Option<usize> {
        let gap = self.0.checked_sub(first.0).filter(|gap| gap & TAG_MASK == 0)?;
        u32::try_from(gap >> TAG_BITS).ok().map(|steps| steps as usize)
    }

    #[inline]
    pub fn as_int(self) -> Option<i64> {
        self.is(Tag::Int).then_some(self.0 as i64 >> TAG_BITS)
    }
}
