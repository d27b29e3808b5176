//! Programs on [simulated](super::simulation) domains. Generated ones are in `compile::tests`.

use super::simulation::{Report, Simulation};
use crate::domain::message::Message;
use crate::domain::post;
use crate::{Cause, Collector, Options, Program, Script, Settings};

fn compiled(source: &str) -> Program {
    let text = format!("%include <parallel>\n{source}");
    Script::from_text("main.m", &text, &Options::default()).and_then(|it| it.main()).unwrap()
}

/// With small budgets, so that graphs are cut and tasks are paused all the time.
fn hurried() -> Settings {
    Settings { scale_down: 500, verify_heap: true, ..Settings::default() }
}

fn ending(report: &Report) -> (&str, Option<(&str, Option<crate::source::Span>)>) {
    let failure = report.failure.as_ref();
    (&report.output, failure.map(|it| (&*it.message, it.user_site.as_ref().map(|site| site.span))))
}

/// Checks that it ends as it does in one domain. Returns that ending, and the runs on several.
fn agreeing(source: &str, input: &'static str) -> (Report, Vec<Report>) {
    let program = compiled(source);
    let run = |domains, seed: u64| {
        let collector =
            [Collector::MarkScan, Collector::Copying, Collector::Compact][seed as usize % 3];
        Simulation { input, ..Simulation::new(domains, seed) }
            .run(&program, &Settings { collector, ..hurried() })
    };
    let alone = run(1, 0);
    let others: Vec<Report> = (0..9).map(|seed| run([2, 3, 6][seed as usize / 3], seed)).collect();
    for report in &others {
        assert_eq!(ending(report), ending(&alone), "{source}");
        assert!(report.statistics.jobs > 0, "{source}");
    }
    (alone, others)
}

fn assert_prints(source: &str, input: &'static str, expected: &str) {
    let (alone, others) = agreeing(source, input);
    assert_eq!(ending(&alone), (expected, None));
    for Report { statistics, unsettled, .. } in others {
        assert_eq!((unsettled, statistics.decrements), (0, statistics.references_sent), "{source}");
    }
}

#[test]
fn what_is_never_needed_is_no_error_and_its_work_stops() {
    let source = "forever n = forever (n + 1)
deep n = 1 + deep (n + 1)
main = (a, #parmap (1 div) [0,0], hd (parmap neg (1 : 2 : undef)), take 2 (parmap neg (1 : 2 : forever 0)))
       where (a,b,c,d) = spawn (sum [1..999], forever 0, deep 0, error \"no\")";
    assert_prints(source, "", "(499500,2,-1,[-1,-2])");
}

#[test]
fn streams_flow_through_several_domains() {
    let source = "stage 0 xs = xs
stage k xs = stage (k - 1) (spawn (map (+ k) xs))
main = sum (take 500 (stage 4 [1..]))";
    assert_prints(source, "", "130250");
}

#[test]
fn every_sort_of_cell_can_travel() {
    let source = "tree ::= Leaf | Node tree num! tree
grow 0 = Leaf
grow n = Node t n t where t = grow (n - 1)
left Leaf = []
left (Node l k r) = k : left l
ones = 1 : ones
main = (f 3, #show huge, tiny, take 3 cycle, #left tree, text)
       where (f, huge, tiny, cycle, tree, text) = spawn (add big, big * big, 1e-30 / 4, ones, grow 200, \"ab\" ++ \"c\")
             big = 7 ^ 50000
             add a b = (a + b) mod 1000";
    assert_prints(source, "", "(4,84510,2.5e-31,[1,1,1],200,\"abc\")");
}

#[test]
fn input_is_read_once_and_only_by_the_first_domain() {
    let source = "rows = lines $-
width n = #(rows ! n)
main = (parmap width [0..2], spawn (concat rows), #spawn (map filemode [\"\"]))";
    assert_prints(source, "ab\nc\ndef\n", "([2,1,3],\"abcdef\",1)");
}

#[test]
fn an_error_has_its_usual_message_and_place() {
    for source in [
        "f n = 10 div (n - sum [1..3])\nmain = sum (parmap f [1..9])",
        "g (x:xs) = x\nmain = 1 + spawn (2 * spawn (g (drop 9 [1..5])))",
        "main = spawn (map f [1..]) where f n = n, if n < 40\n                                     = error (show n), otherwise",
    ] {
        let (alone, _) = agreeing(source, "");
        assert!(
            alone.failure.is_some_and(|it| it.cause == Cause::Program && it.user_site.is_some())
        );
    }
}

#[test]
fn a_cycle_through_domains_is_a_black_hole() {
    for source in [
        "main = x where x = sum [1..9] + spawn (x + #[1..9])",
        "main = a where a = spawn (#[1..9] + b)\n               b = spawn (#[1..8] + c)\n               c = spawn (#[1..7] + a)",
        "a = spawn (#[1..9] + b)\nb = spawn (#[1..8] + a)\nmain = a + 1",
    ] {
        let program = compiled(source);
        for seed in 0..20 {
            let report = Simulation::new(2 + seed as usize % 3, seed).run(&program, &hurried());
            assert!(
                report.failure.is_some_and(|it| it.message.starts_with("black hole")),
                "{source}"
            );
        }
    }
}

#[test]
fn the_collector_sends_no_more_for_each_job_among_more_domains() {
    let program =
        compiled("main = sum (parmap f [1..1500]) where f n = sum [n * k mod 7 | k <- [1..3000]]");
    let settings =
        Settings { scale_down: 20, engine: crate::Engine::Interpret, ..Settings::default() };
    for domains in [4, 32, 256] {
        let Report { output, statistics, unsettled, .. } =
            Simulation::new(domains, 1).run(&program, &settings);
        assert_eq!((&*output, unsettled), ("11576567", 0));
        assert!(statistics.jobs >= 500, "{statistics:?}");
        assert!(statistics.decrement_messages <= statistics.jobs, "{statistics:?}");
        assert_eq!(statistics.decrements, statistics.references_sent);
    }
}

#[test]
fn a_malformed_message_is_an_error() {
    let program = compiled("main = sum (spawn (map neg [1..50]))");
    fn resealed(packet: &mut Vec<u8>, change: fn(&mut Message)) {
        let mut messages = post::open(packet).unwrap();
        messages.iter_mut().for_each(change);
        *packet = post::seal(&messages);
    }
    let damages: [fn(&mut Vec<u8>); 5] = [
        |packet| packet[1] ^= 4,
        |packet| packet.truncate(3),
        |packet| {
            resealed(packet, |it| {
                if let Message::Value { graph, .. } = it {
                    graph.roots[0] = 1 << 20
                }
            })
        },
        |packet| {
            resealed(packet, |it| {
                if let Message::Jobs { graph, .. } = it {
                    graph.words.pop();
                }
            })
        },
        |packet| {
            resealed(packet, |it| {
                if let Message::Fetch(id) = *it {
                    *it = Message::Decrement(vec![id; 2])
                }
            })
        },
    ];
    for damage in damages {
        let simulation = Simulation { damage: Some(Box::new(damage)), ..Simulation::new(2, 0) };
        let failure = simulation.run(&program, &Settings::default()).failure.unwrap();
        assert!(failure.message.ends_with("is malformed"), "{}", failure.message);
    }
}
