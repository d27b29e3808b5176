//! The profiler: what is live as a run goes on, and which line of the source holds it.
//!
//! | part | job |
//! |---|---|
//! | `recorder`, `gauge` | watch a run, and choose when to look |
//! | `heap` | looks at one state of the heap: the census, and the holders by dominators |
//! | `outline`, `naming`, `subject`, `explain`, `cause` | put that in terms of the user's source, and find the cause |
//! | `report`, `verdict`, `speculation` | all that is known of the run |
//! | `growth` | the verdict across runs of several sizes |
//! | `pauses` | the collections of a run that is not profiled |
//! | `render` | the report for a terminal, a snapshot, a page and a chart |
//! | `graph` | a picture of the heap around one collection, and the `steps` of a collection or an evaluation |
#![forbid(unsafe_code)]

mod cause;
mod explain;
pub mod figures;
mod gauge;
pub mod graph;
pub mod growth;
mod heap;
mod naming;
mod outline;
mod pauses;
mod recorder;
pub mod render;
mod report;
mod speculation;
mod subject;
mod verdict;

pub use explain::blame;
pub use naming::Namer;
pub use outline::Outline;
pub use pauses::PauseLog;
pub use recorder::Recorder;
use report::Producer;
pub use report::Report;
pub use speculation::obstacle_word;
pub use subject::Subject;
pub use verdict::Verdict;
