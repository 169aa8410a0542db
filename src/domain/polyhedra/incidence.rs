//! Which generators lie on which constraints, as a matrix of bits.

/// A set of small numbers for each row.
#[derive(Clone, Debug)]
pub(super) struct Incidence {
    /// The words in a row; never 0.
    stride: usize,
    words: Vec<u64>,
}

impl Incidence {
    /// `rows` empty sets, with room for the numbers below `columns`.
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(64).max(1);
        Self { stride, words: vec![0; rows * stride] }
    }

    pub(super) fn len(&self) -> usize {
        self.words.len() / self.stride
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[u64]> {
        self.words.chunks_exact(self.stride)
    }

    #[inline]
    pub(super) fn insert(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 64] |= 1 << (column % 64);
    }

    /// Adds a row that holds `set`, and `extra` if there is one.
    pub(super) fn push(&mut self, set: &[u64], extra: Option<usize>) {
        let row = self.len();
        self.words.extend_from_slice(&set[..set.len().min(self.stride)]);
        self.words.resize((row + 1) * self.stride, 0);
        if let Some(column) = extra {
            self.insert(row, column);
        }
    }

    /// The columns that are in at least `needed` of the `rows`, 64 columns at a time. If `needed`
    /// is 0, that includes some past the last.
    pub(super) fn in_at_least<'a>(
        &self,
        needed: usize,
        rows: &[u64],
        scratch: &'a mut Vec<u64>,
    ) -> &'a [u64] {
        // Level `k` holds the columns that are in at least `k` of the rows so far.
        scratch.clear();
        scratch.resize(self.stride, u64::MAX);
        scratch.resize((needed + 1) * self.stride, 0);
        let total = count(rows);
        for (seen, row) in members(rows).enumerate() {
            let lowest_that_matters = (needed + seen + 1).saturating_sub(total).max(1);
            for level in (lowest_that_matters..=needed.min(seen + 1)).rev() {
                let (lower, upper) = scratch.split_at_mut(level * self.stride);
                let lower = &lower[(level - 1) * self.stride..];
                for ((upper, lower), word) in upper.iter_mut().zip(lower).zip(self.row(row)) {
                    *upper |= lower & word;
                }
            }
        }
        &scratch[needed * self.stride..]
    }

    /// The matrix with rows and columns swapped, where this one has `columns` columns.
    pub(super) fn transposed(&self, columns: usize) -> Self {
        let mut transposed = Self::new(columns, self.len());
        for (row, set) in self.rows().enumerate() {
            members(set).for_each(|column| transposed.insert(column, row));
        }
        transposed
    }
}

#[inline]
pub(super) fn count(set: &[u64]) -> usize {
    set.iter().map(|word| word.count_ones() as usize).sum()
}

#[inline]
pub(super) fn is_subset(set: &[u64], of: &[u64]) -> bool {
    set.iter().zip(of).all(|(own, theirs)| own & !theirs == 0)
}

pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(at, &(mut word))| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
            word &= word - 1;
            Some(64 * at + bit)
        })
    })
}
