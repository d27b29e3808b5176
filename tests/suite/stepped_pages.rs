//! The pages of `caulk graph --html`, driven in [Chromium](crate::chromium) if that is installed.

use crate::chromium::{Browser, LEAST_CONTRAST};
use crate::support::{Folder, Outcome, has_tool, project};
use serde::Deserialize;
use serde_json::json;
use std::collections::BTreeMap;

/// It has sharing, a cycle, indirections, and selectors to reduce.
const SCRIPT: &str = "\
tree ::= Leaf num | Fork tree tree
ring = r where r = Fork (Leaf 0) r
split (Leaf n) = (Leaf n, Leaf (n+1))
split (Fork l r) = (Fork a r, Fork b l) where (a, b) = split l
left (Leaf n) = n
left (Fork l r) = left l
both t = left a + left b + left t where (a, b) = split t
main = both (Fork ring ring)
";

/// What the first panel shows.
const SCENE: &str = r#"(() => {
  const panel = document.querySelector('.panel');
  const text = (it, part) => it.querySelector(part)?.textContent ?? '';
  return {
    sentence: text(panel, '.sentence'),
    cells: Object.fromEntries([...panel.querySelectorAll('.box:not(.root)')].filter(it => text(it, '.address')).map(it => [it.dataset.cell, {
      address: text(it, '.address'), kind: text(it, '.kind :last-child'), title: text(it, '.title'),
      place: [it.offsetLeft, it.offsetTop],
      slots: [...it.querySelectorAll('.slot')].map(it => it.title.replace(/^\S+ = /, '')),
    }])),
    headers: [...panel.querySelectorAll('.word.first[data-cell]')].map(it => '#' + parseInt(text(it, '.number'))),
  };
})()"#;

#[derive(Debug, Deserialize, PartialEq)]
struct Scene {
    sentence: String,
    cells: BTreeMap<String, Cell>,
    /// The addresses in the heap at which a cell starts.
    headers: Vec<String>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Cell {
    address: String,
    kind: String,
    title: String,
    place: [i32; 2],
    slots: Vec<String>,
}

fn press(browser: &mut Browser, key: &str) {
    browser.call("Input.dispatchKeyEvent", json!({"type": "keyDown", "key": key}));
}

fn scene(browser: &mut Browser) -> Scene {
    serde_json::from_value(browser.evaluate(SCENE)).unwrap()
}

/// Steps through page.html by the keyboard, and checks that no cell moves or hides another.
fn scenes(browser: &mut Browser, folder: &Folder) -> Vec<Scene> {
    browser.open(folder, "page.html");
    let last = browser.evaluate("Number(document.querySelector('#slider').max)").as_u64().unwrap();
    let step = |_| (scene(browser), press(browser, "ArrowRight")).0;
    let scenes: Vec<Scene> = (0..=last).map(step).collect();
    let mut places = BTreeMap::new();
    for Scene { sentence, cells, .. } in &scenes {
        assert!(sentence.ends_with('.'), "{sentence}");
        for (key, cell) in cells {
            assert_eq!(*places.entry(key).or_insert(cell.place), cell.place);
            assert_eq!(cells.values().filter(|other| other.place == cell.place).count(), 1);
        }
    }
    scenes
}

/// By the name of each cell: its kind, and the cells that it points at.
type Graph = BTreeMap<String, (String, Vec<String>)>;

/// Each cell unfolded to some depth, which does not depend on how the cells are named.
fn shapes(graph: &Graph) -> Vec<String> {
    fn shape(graph: &Graph, cell: &str, depth: usize) -> String {
        let (kind, targets) = &graph[cell];
        let parts = targets.iter().filter(|_| depth > 0).map(|it| shape(graph, it, depth - 1));
        format!("{kind}({})", parts.collect::<Vec<_>>().join(" "))
    }
    let mut shapes: Vec<_> = graph.keys().map(|cell| shape(graph, cell, 5)).collect();
    shapes.sort();
    shapes
}

fn drawn(scene: &Scene) -> Graph {
    let entry = |cell: &Cell| {
        let is_data = ["cell", "pair"].iter().any(|it| cell.kind.ends_with(it));
        let kind = if is_data { &cell.title } else { &cell.kind }.split(' ').next().unwrap();
        let targets = cell.slots.iter().filter(|it| it.starts_with('#')).cloned();
        (cell.address.clone(), (kind.into(), targets.collect()))
    };
    scene.cells.values().map(entry).collect()
}

/// The heap after the collection, as plain `caulk graph` finds it by walking from the roots.
fn walked(picture: &str) -> Graph {
    let entry = |line: &str| {
        let outside_quotes: String = line.split('`').step_by(2).collect();
        let mut words = outside_quotes.split_whitespace().map(str::to_owned);
        let (name, kind) = (words.next().filter(|it| it.starts_with('#'))?, words.next()?);
        Some((name, (kind, words.filter(|it| it.starts_with('#')).collect())))
    };
    let cells = picture.split("After:").nth(1).unwrap().lines().filter_map(entry);
    // It leaves out the black hole of the whole program.
    cells.chain([("program".into(), ("black".into(), Vec::new()))]).collect()
}

#[test]
fn the_last_step_is_the_heap_that_each_collector_left() {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = Folder::with_script(SCRIPT);
    let mut browser = Browser::start(&folder);
    let collectors = [
        ("--mark reversal", &["reverses the field", "scan is lazy", "scan goes on"][..]),
        ("--mark stack --scan eager", &["is popped", "to the free list", "off the free list"]),
        ("--mark recursive", &["its call returns"]),
        ("--defragment on", &["temporary area", "slides to"]),
        ("--collector copying", &["forwarding address", "caught up with the free pointer"]),
        ("--collector compact", &["reverses the field", "temporary area", "slides to"]),
        ("--collector reference-marking", &["scan is lazy"]),
        ("--elide off", &[]),
        ("--gc leaky", &[]),
    ];
    for (options, phrases) in collectors {
        let moments = ["--collect-every 360 --collection 1", "--collect-every 280 --collection 2"];
        let mut story = String::new();
        for moment in moments {
            folder.run(&format!("graph --html page.html {options} {moment} main")).success();
            let scenes = scenes(&mut browser, &folder);
            let (first, last) = (&scenes[0], scenes.last().unwrap());
            let picture = folder.run(&format!("graph -O0 {options} {moment} main"));
            assert_eq!(
                shapes(&drawn(last)),
                shapes(&walked(picture.success())),
                "{options} {moment}"
            );
            assert!(last.cells.len() < first.cells.len(), "{options} {moment}: no garbage");
            for scene in [first, last] {
                let mut headers = scene.headers.clone();
                headers.sort();
                assert!(headers.iter().eq(drawn(scene).keys()), "{options} {moment}: {scene:?}");
            }
            story.extend(scenes.iter().map(|it| it.sentence.as_str()));
        }
        assert_eq!(story.contains("Wadler's step"), options != "--gc leaky", "{options}: {story}");
        assert_eq!(story.contains("It is elided"), options != "--elide off", "{options}: {story}");
        assert!(phrases.iter().all(|it| story.contains(it)), "{options}: {story}");
    }
}

#[test]
fn reference_marking_frees_at_a_return_what_the_result_does_not_reach() {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = Folder::with_script(
        "skip2 (a:b:rest) = rest\nlist n = [n, n, n, n]\nmain = hd (skip2 (list (#$*)))",
    );
    let run = folder.run("graph --html page.html --collector reference-marking main");
    assert!(run.success().contains("At one return"), "{run:?}");
    let scenes = scenes(&mut Browser::start(&folder), &folder);
    let (before, after) = (drawn(&scenes[0]), drawn(scenes.last().unwrap()));
    let subjects = |phrase: &str| -> Vec<String> {
        let sentences = scenes.iter().map(|it| &it.sentence).filter(|it| it.contains(phrase));
        let address = |it: &String| it[it.find('#').unwrap()..].split(',').next().unwrap().into();
        sentences.map(address).collect()
    };
    let (marked, freed) = (subjects("is kept"), subjects("freed at once"));
    assert!(!marked.is_empty() && !freed.is_empty(), "{scenes:?}");
    assert!(after.keys().eq(before.keys().filter(|it| !freed.contains(it))), "{scenes:?}");
    for cell in &marked {
        assert!(
            after[cell] == before[cell] && after[cell].1.iter().all(|it| after.contains_key(it))
        );
    }
}

#[test]
fn keys_buttons_and_the_slider_step_through_an_evaluation() {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = Folder::with_script("square x = x * x\nmain = square (3+4)");
    folder.run("graph --reductions --html page.html main").success();
    let mut browser = Browser::start(&folder);
    let scenes = scenes(&mut browser, &folder);
    assert_eq!(scenes.iter().filter(|it| it.sentence.contains("3 + 4 is 7")).count(), 1);
    let last = scenes.len() - 1;
    assert!(scenes[last].cells.values().map(|it| &it.slots).eq([&["49"]]), "{scenes:?}");
    for (key, step) in [("ArrowLeft", last - 1), ("Home", 0), (" ", 1), ("End", last)] {
        press(&mut browser, key);
        assert_eq!(scene(&mut browser), scenes[step], "{key}");
    }
    for (button, step) in [("back", last - 1), ("first", 0), ("next", 1), ("last", last)] {
        browser.evaluate(&format!("document.getElementById('{button}').click()"));
        assert_eq!(scene(&mut browser), scenes[step], "{button}");
    }
    browser.evaluate("slider.value = 3; slider.dispatchEvent(new Event('input'))");
    assert_eq!(scene(&mut browser), scenes[3]);
    assert_eq!(browser.evaluate("document.querySelector('.redex').textContent"), "square (3+4)");
    assert_eq!(browser.evaluate("document.querySelectorAll('.arrow.waiting').length"), 2);
}

#[test]
fn source_text_stays_text() {
    if !has_tool("chromium", "--version") {
        return;
    }
    const NAME: &str = "<b>&amp;<!--.m";
    const TEXT: &str = r#""</script><b>`<!--""#;
    let folder = Folder::empty();
    folder
        .write(NAME, format!("same x = x || <img src=x>\nmain = same (same {TEXT}) ++ \"<i>\"\n"));
    let mut browser = Browser::start(&folder);
    for options in ["", "--reductions"] {
        let mut command = folder.caulk(&format!("graph --html page.html {options}"));
        Outcome::of(command.arg(NAME), "").success();
        let scenes = scenes(&mut browser, &folder);
        let mut titles = scenes.iter().flat_map(|it| it.cells.values().map(|it| &it.title));
        assert!(titles.any(|it| it.contains(TEXT)), "{scenes:?}");
        assert!(options.is_empty() || scenes.iter().any(|it| it.sentence.contains(TEXT)));
        assert_eq!(browser.evaluate("document.title"), format!("Steps of {NAME}"));
        assert_eq!(browser.evaluate("document.querySelectorAll('b, i, img').length"), 0);
        assert_eq!(browser.evaluate("document.scripts.length"), 2);
    }
}

#[test]
fn two_collectors_share_a_heap_and_fit_a_slide_or_a_phone() {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = Folder::empty();
    let mut command = folder.caulk("graph --html page.html --with");
    command.args(["--collector copying", "--eval", r#"surprise "first\nnext""#]);
    Outcome::of(command.arg(project("examples/surprise.m")), "").success();
    let mut browser = Browser::start(&folder);
    for (width, scheme) in [(360, "light"), (360, "dark"), (1280, "dark"), (1280, "light")] {
        browser.view(width, scheme);
        browser.open(&folder, "page.html");
        let graphs =
            browser.evaluate("[...document.querySelectorAll('.canvas')].map(it => it.innerHTML)");
        assert_eq!(graphs[0], graphs[1]);
        let tops =
            browser.evaluate("[...document.querySelectorAll('.panel')].map(it => it.offsetTop)");
        assert_eq!(tops[0] == tops[1], width > 360, "side by side only where there is room");
        let height = browser.evaluate("document.querySelector('main').offsetHeight");
        assert!(width == 360 || height == 800, "{height}");
        for step in [0, 8, 15, 99] {
            browser.evaluate(&format!(
                "slider.value = {step}; slider.dispatchEvent(new Event('input'))"
            ));
            let page = "document.documentElement";
            assert_eq!(
                browser.evaluate(&format!("{page}.scrollWidth <= {page}.clientWidth")),
                true
            );
            let contrast = browser.evaluate(LEAST_CONTRAST).as_f64().unwrap();
            assert!(contrast >= 4.5, "{contrast} in {scheme} at step {step}");
        }
    }
}

#[test]
fn a_heap_that_is_too_large_for_a_page_is_refused_with_advice() {
    let folder = Folder::with_script("main = #(reverse [1..5000])");
    let refused = folder.run("graph --html page.html --collect-every 20k main");
    assert!(refused.failure().contains("a smaller `--collect-every`"), "{refused:?}");
    assert!(!folder.path("page.html").exists());
    assert!(folder.run("graph --html absent/page.html main").stderr.contains("cannot write"));
}
