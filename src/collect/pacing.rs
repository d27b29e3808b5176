//! When to collect, and how much of the heap. It all depends on bytes allocated and bytes live,
//! never on time, so a program collects at the same points in every run.
//!
//! The room that a full collection leaves is a multiple of what it found live, stack included, so
//! the work of collecting is proportional to the work of allocating.
//!
//! Young collections pay only when much is live, and they can undo Wadler's fix: one dead old
//! thunk on the remembered set keeps a whole stream. So they are tried only beside much live data,
//! given up when much survives them, and never put off a full collection for long.

use super::{Extent, Policy};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// The first collection comes early, so that even a short run has a residency to report.
const FIRST_ROOM: usize = 32 * KIB;
/// From there the least room doubles, to about the size of a cache.
const LEAST_ROOM: usize = 768 * KIB;
const SMALL_ROOM: usize = 8 * MIB;
/// Young collections are tried from this much live data.
pub(super) const GENERATIONS_FROM: usize = 2 * MIB;
const NURSERY: usize = MIB;
/// After this many collections in a row that found almost no usable space, the heap is full.
const MOST_FRUITLESS: u32 = 8;

/// The most that a plan hands out at once, so that it touches pages only as they are needed.
pub(super) const LARGEST_BUFFER: usize = 256 * KIB;

/// Whether a heap that holds `held` bytes should give some back, when it needs `wanted`. Pages
/// are dear to get again, so a little waste is better, up to the `most` that the limit allows.
pub(super) fn is_worth_trimming(held: usize, wanted: usize, most: usize) -> bool {
    held > wanted.saturating_add(wanted / 2 + MIB).min(most.max(wanted))
}

/// What a collection found.
pub(super) struct Outcome {
    pub extent: Extent,
    pub live: usize,
    /// How much of that is the digits of bignums, which take no time to mark.
    pub digits: usize,
    /// The memory that the marker took beside it.
    pub mark_stack: usize,
    /// The free bytes that will not be used before the next full collection.
    pub abandoned: usize,
    /// The work on the roots, as the bytes of heap that would take as long.
    pub effort: usize,
    /// Whether the survivors are now old.
    pub aged: bool,
}

pub(super) struct Pacing {
    every: Option<usize>,
    /// The most bytes of live data and marker's stack together.
    budget: usize,
    /// The live data's share of that.
    limit: usize,
    least_room: usize,
    /// The bytes allocated at the last collection, and when the next is due.
    last: u64,
    deadline: u64,
    due: Extent,
    /// The deadline and extent of the regular collection, while an extra one comes before it.
    regular: Option<(u64, Extent)>,
    /// What the last collection left, and the last full one.
    live: usize,
    live_at_full: usize,
    allocated_at_full: u64,
    /// A full collection is due when young ones have let the live bytes reach this.
    ceiling: usize,
    /// It is also due when this much has been allocated, since dead old cells can hold young ones.
    full_deadline: u64,
    /// Whether the plan has failed a request since the last collection.
    is_short: bool,
    fruitless: u32,
}

impl Pacing {
    pub fn new(policy: Policy, limit: usize) -> Pacing {
        let (every, due) = (policy.collect_every, Extent::Full);
        let mut pacing = Pacing {
            every,
            budget: limit,
            limit,
            least_room: FIRST_ROOM,
            last: 0,
            deadline: 0,
            due,
            regular: None,
            live: 0,
            live_at_full: 0,
            allocated_at_full: 0,
            ceiling: 0,
            full_deadline: 0,
            is_short: false,
            fruitless: 0,
        };
        pacing.record(
            0,
            Outcome {
                extent: due,
                live: 0,
                digits: 0,
                mark_stack: 0,
                abandoned: 0,
                effort: 0,
                aged: false,
            },
        );
        pacing
    }

    /// How much more may be allocated, or `None` if a request for `least` should wait for a
    /// collection. The first request after one is always allowed.
    pub fn allowance(&self, allocated: u64, least: usize) -> Option<usize> {
        let left = self.deadline.saturating_sub(allocated) as usize;
        (allocated == self.last || left >= least.max(1)).then_some(left)
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn ceiling(&self) -> usize {
        self.ceiling
    }

    pub fn live(&self) -> usize {
        self.live
    }

    pub fn is_short(&self) -> bool {
        self.is_short
    }

    pub fn due(&self) -> Extent {
        self.due
    }

    pub fn due_at_cut(&self) -> Extent {
        if self.live >= self.ceiling || self.last >= self.full_deadline {
            Extent::Full
        } else {
            Extent::Young
        }
    }

    pub fn hasten(&mut self, deadline: u64) {
        if deadline <= self.deadline {
            self.deadline = deadline;
            self.due = Extent::Full;
        }
    }

    /// Keeps the next regular full collection where it is, whatever extra ones come first.
    /// Otherwise a few on a small heap would shift all the later ones, which in a growing heap
    /// decides the cost.
    pub fn interpose(&mut self) {
        self.regular.get_or_insert((self.deadline, self.due));
    }

    /// Cancels an extra collection that has not happened.
    pub fn withdraw(&mut self) {
        if let Some(regular) = self.regular.take() {
            (self.deadline, self.due) = regular;
        }
    }

    pub fn confine(&mut self, allocated: u64, bytes: usize) {
        let bytes =
            bytes.min(self.every.unwrap_or(usize::MAX)).min(self.limit.saturating_sub(self.live));
        self.deadline = allocated + bytes as u64;
        self.due = Extent::Full;
        self.least_room = LEAST_ROOM;
    }

    /// The plan has no buffer to give, whatever room was allowed.
    pub fn run_short(&mut self) {
        self.is_short = true;
        self.hasten(0);
    }

    pub fn wants_old_cells(&self) -> bool {
        self.every.is_none() && self.live >= GENERATIONS_FROM
    }

    /// Nearly all of the time would go on collecting.
    pub fn is_exhausted(&self) -> bool {
        self.live_at_full > self.limit - self.limit / 32 || self.fruitless >= MOST_FRUITLESS
    }

    /// Whether a quarter of the heap is free, so that only its pieces can be too small.
    pub fn is_fragmented(&self) -> bool {
        self.fruitless > 0 && self.live_at_full < self.limit - self.limit / 4
    }

    /// Takes in the result of a collection. Returns the room that is needed until the next full
    /// one.
    pub fn record(&mut self, allocated: u64, outcome: Outcome) -> usize {
        let Outcome { extent, live, digits, mark_stack, abandoned, effort, aged } = outcome;
        let survival_is_high = extent == Extent::Young
            && live.saturating_sub(self.live_at_full) as u64
                > (allocated - self.allocated_at_full) / 3;
        if extent == Extent::Full {
            // A marker's stack is expected to grow in step with the data.
            let share = (live + 1) as f64 / (live + 1 + mark_stack) as f64;
            self.limit = (self.budget as f64 * share) as usize;
            let was_brief = allocated - self.allocated_at_full < self.limit as u64 / 32;
            let is_fruitless = std::mem::take(&mut self.is_short) && was_brief;
            self.fruitless = if is_fruitless { self.fruitless + 1 } else { 0 };
            let room = self.room_beside(live + effort, digits).min(self.limit.saturating_sub(live));
            // What is live often swings, and a room that swung with it would keep losing its pages.
            let lingering = room.min(SMALL_ROOM) / 16 * 15;
            self.least_room = LEAST_ROOM.min(2 * self.least_room).max(lingering);
            self.allocated_at_full = allocated;
            self.live_at_full = live;
            self.ceiling = live + room;
            self.full_deadline = allocated.saturating_add(self.every.unwrap_or(8 * room) as u64);
        }
        self.last = allocated;
        self.live = live;
        let room = self.ceiling.saturating_sub(live + abandoned);
        let young = aged
            && self.wants_old_cells()
            && !survival_is_high
            && room >= 2 * NURSERY
            && allocated < self.full_deadline;
        (self.due, self.deadline) = match (young, self.every) {
            (true, _) => (Extent::Young, allocated + NURSERY as u64),
            (false, Some(_)) => (
                Extent::Full,
                self.full_deadline.min(allocated + self.limit.saturating_sub(live) as u64),
            ),
            (false, None) => (Extent::Full, allocated + room as u64),
        };
        if let Some((regular, Extent::Full)) = self.regular.take()
            && self.every.is_none()
            && regular > allocated + FIRST_ROOM as u64
        {
            self.hasten(regular);
        }
        self.every.unwrap_or(room)
    }

    /// How much may be allocated beside `live` bytes before the next full collection. More room
    /// means fewer collections but more memory, so the multiple falls as the heap grows: 16 times
    /// up to 4 MiB of room, 4 times up to 8 MiB, twice up to 256 MiB, and then once.
    fn room_beside(&self, live: usize, digits: usize) -> usize {
        let tiny = (16 * (live - digits)).min(SMALL_ROOM / 2);
        let small = (4 * live).min(SMALL_ROOM);
        let medium = (2 * live).min(256 * MIB);
        self.least_room.max(tiny).max(small).max(medium).max(live)
    }
}
