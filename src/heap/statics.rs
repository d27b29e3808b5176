//! Cells that are part of the code: constant data, strings and functions that capture nothing.
//! They are evaluated, point only at each other and are never written, so machines share them.

use super::bignums::external_fields;
use super::{Header, Integer, Kind, MOST_INLINE_LIMBS, Value, WORD, bignum_header};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Owns static cells. A copy shares them, and they stay where they are.
#[derive(Clone, Debug, Default)]
pub struct Statics {
    words: Vec<Arc<[u64]>>,
    /// The header of each cell that has been handed out.
    headers: FxHashMap<Value, Header>,
}

impl Statics {
    /// Whether `value` is immediate, or points at one of these cells.
    pub fn can_name(&self, value: Value) -> bool {
        value.immediate().is_some() || self.headers.contains_key(&value)
    }

    pub fn headers(&self) -> impl Iterator<Item = Header> {
        self.headers.values().copied()
    }

    /// The addresses of each block of cells, in the order that they were made. That is the same in
    /// every process that compiles the same script.
    pub fn blocks(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.words.iter().map(|block| {
            let start = block.as_ptr().expose_provenance();
            start..start + size_of_val(&**block)
        })
    }

    /// The word at `address`, if that is in one of the cells.
    pub fn word(&self, address: usize) -> Option<u64> {
        let mut blocks = self.words.iter().zip(self.blocks());
        let (words, addresses) = blocks.find(|(_, addresses)| addresses.contains(&address))?;
        Some(words[(address - addresses.start) / WORD])
    }

    /// A hash of all the cells, which is the same wherever they are in memory.
    #[cfg(feature = "mpi")]
    pub fn digest(&self) -> u64 {
        use std::hash::{Hash, Hasher};
        let places: FxHashMap<usize, usize> =
            self.blocks().map(|block| block.start).zip(0..).collect();
        let mut hasher = rustc_hash::FxHasher::default();
        for (block, addresses) in self.words.iter().zip(self.blocks()) {
            for &word in block.iter() {
                let address = Value::from_bits(word).address();
                match places.get(&address) {
                    Some(place) => place.hash(&mut hasher),
                    None if addresses.contains(&address) => {
                        (address - addresses.start).hash(&mut hasher)
                    }
                    None => word.hash(&mut hasher),
                }
            }
        }
        hasher.finish()
    }

    /// The cells that code can name.
    pub fn cells(&self) -> impl Iterator<Item = Value> {
        self.headers.keys().copied()
    }

    /// Whether it keeps alive all the cells of `earlier`.
    pub fn extends(&self, earlier: &Statics) -> bool {
        earlier.headers.keys().all(|cell| self.headers.contains_key(cell))
    }

    /// A constructor or a function.
    pub fn cell(&mut self, header: Header, fields: &[Value]) -> Value {
        assert!(matches!(header.kind(), Kind::Constructor | Kind::Function));
        assert!(fields.iter().all(|&field| self.can_name(field)));
        self.with_words(header, fields)
    }

    fn with_words(&mut self, header: Header, fields: &[Value]) -> Value {
        self.block(header, header.size(), |words, _| {
            words[0] = header.bits();
            words[1..].iter_mut().zip(fields).for_each(|(word, field)| *word = field.bits());
        })
    }

    pub fn float(&mut self, header: Header, float: f64) -> Value {
        assert_eq!(header.kind(), Kind::Float);
        self.with_words(header, &[Value::from_bits(float.to_bits())])
    }

    pub fn bignum(&mut self, integer: Integer) -> Value {
        let fields = match integer.limbs {
            limbs if limbs.len() <= MOST_INLINE_LIMBS => limbs,
            limbs => &external_fields(self.words.push_mut(limbs.into())),
        };
        let fields: Vec<Value> = fields.iter().copied().map(Value::from_bits).collect();
        self.with_words(bignum_header(integer), &fields)
    }

    /// A list of characters, in cells that have the header `cons`.
    pub fn string(&mut self, cons: Header, codes: &[u32]) -> Value {
        assert_eq!((cons.kind(), cons.size()), (Kind::Constructor, 3));
        if codes.is_empty() {
            return Value::NIL;
        }
        self.block(cons, 3 * codes.len(), |words, first| {
            for (index, (cell, &code)) in words.chunks_mut(3).zip(codes).enumerate() {
                let next = first.moved_to(first.address() + 3 * WORD * (index + 1));
                let rest = if index + 1 == codes.len() { Value::NIL } else { next };
                cell.copy_from_slice(&[cons.bits(), Value::char(code).bits(), rest.bits()]);
            }
        })
    }

    /// Lets `fill` write `size` words, given a pointer to the first. Returns that pointer.
    fn block(
        &mut self,
        header: Header,
        size: usize,
        fill: impl FnOnce(&mut [u64], Value),
    ) -> Value {
        let mut block: Arc<[u64]> = std::iter::repeat_n(Value::ZERO.bits(), size).collect();
        let words = Arc::make_mut(&mut block);
        let address = words.as_ptr().expose_provenance() as u64;
        let first = Value::from_bits(address | Value::EVALUATED_TAG);
        fill(words, first);
        self.words.push(block);
        self.headers.insert(first, header);
        first
    }
}
