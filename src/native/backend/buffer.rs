//! Machine code as it is emitted, with the labels and jumps whose distances are known only at the
//! end.

/// A block has the label of its own number.
pub(super) type Label = u32;

#[derive(Clone, Copy)]
pub(super) struct Jump {
    /// Where its instruction starts.
    pub start: usize,
    pub is_conditional: bool,
}

pub(super) struct Buffer {
    pub bytes: Vec<u8>,
    labels: Vec<usize>,
    jumps: Vec<(Jump, Label)>,
}

impl Buffer {
    pub fn new(blocks: usize) -> Buffer {
        Buffer { bytes: Vec::new(), labels: vec![0; blocks], jumps: Vec::new() }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label as usize] = self.bytes.len();
    }

    /// Emits a jump whose displacement is still zero.
    pub fn jump(&mut self, instruction: &[u8], is_conditional: bool, label: Label) {
        self.jumps.push((Jump { start: self.bytes.len(), is_conditional }, label));
        self.bytes.extend_from_slice(instruction);
    }

    /// The code, and each jump in order with the place that it must lead to. A jump to a jump goes
    /// straight to where that one leads.
    pub fn finish(self) -> (Vec<u8>, Vec<(Jump, usize)>) {
        let Buffer { bytes, labels, jumps } = self;
        let threaded = |label: Label| {
            let mut place = labels[label as usize];
            // The jumps may form a cycle.
            for _ in 0..4 {
                match jumps.binary_search_by_key(&place, |it| it.0.start).map(|at| jumps[at]) {
                    Ok((next, label)) if !next.is_conditional => place = labels[label as usize],
                    _ => break,
                }
            }
            place
        };
        (bytes, jumps.iter().map(|&(jump, label)| (jump, threaded(label))).collect())
    }
}
