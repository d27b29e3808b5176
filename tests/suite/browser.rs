//! The profiler's page in [Chromium](crate::chromium), if that is installed.

use crate::chromium::{Browser, LEAST_CONTRAST};
use crate::support::{Folder, Outcome, has_tool};
use serde_json::json;
use std::process::Command;

const NAME: &str = "<img src=x onerror=alert(1)> & \"a'.m";
const SCRIPT: &str = r#"|| </div><script>document.title = 'broken'</script> &amp; <!--
mean xs = sum xs div #xs

main = mean (map code (concat (rep 900 "</svg><b>`<i>&lt;")))
       || A long line, which has to scroll inside its box and must not make the whole page wider.
"#;

#[test]
fn the_page_keeps_markup_as_text_links_to_the_source_and_fits_a_phone() {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = Folder::empty();
    folder.write(NAME, SCRIPT);
    let mut command = folder.caulk("compare --html page.html --svg chart.svg --with");
    Outcome::of(command.args(["-O0", NAME]), "").success();
    let mut browser = Browser::start(&folder);
    browser.open(&folder, "page.html");

    assert_eq!(browser.evaluate("document.title"), format!("Residency of {NAME}"));
    assert_eq!(browser.evaluate("document.querySelectorAll('script, img, b, i').length"), 0);
    let listing = "[...document.querySelectorAll('.line[id]')].map(it => it.textContent + '\\n')";
    assert_eq!(browser.evaluate(&format!("{listing}.join('')")), SCRIPT);

    let links = "[...document.links].map(it => !!document.getElementById(it.hash.slice(1)))";
    let links = browser.evaluate(links);
    assert!(links.as_array().is_some_and(|it| it.len() > 4 && it.iter().all(|it| it == true)));
    let mut backgrounds = Vec::new();
    for (width, scheme) in [(360, "light"), (360, "dark"), (1100, "dark"), (1100, "light")] {
        browser.view(width, scheme);
        let page = "document.documentElement";
        assert_eq!(browser.evaluate(&format!("{page}.scrollWidth <= {page}.clientWidth")), true);
        let contrast = browser.evaluate(LEAST_CONTRAST).as_f64().unwrap();
        assert!(contrast >= 4.5, "{contrast} in {scheme}");
        let tops = "[...document.querySelectorAll('figure')].map(it => it.offsetTop)";
        let tops = browser.evaluate(tops);
        assert_eq!(tops[0] == tops[1], width > 360, "side by side only where there is room");
        // The charts have one scale, so the run that allocates more has the wider band.
        let band = "Math.max(...[...document.querySelectorAll('path.band0')]\
                    .map(it => it.getBoundingClientRect().width))";
        assert!(browser.evaluate(band).as_f64().unwrap() > 200.0);
        backgrounds.push(browser.evaluate("getComputedStyle(document.body).backgroundColor"));
    }
    assert_ne!(backgrounds[0], backgrounds[1]);

    browser.evaluate("document.querySelector('.holder a').click()");
    let marked = browser.evaluate("document.querySelector(':target mark.holds').textContent");
    assert_eq!(marked, "xs");

    browser.open(&folder, "chart.svg");
    assert_eq!(browser.evaluate("document.querySelectorAll('parsererror, img, b').length"), 0);
    assert_eq!(browser.evaluate("document.title"), format!("Residency of {NAME}"));
}

#[test]
fn under_ci_a_test_fails_without_its_tool() {
    for test in ["browser::the_page_keeps_markup", "graph::graphviz_accepts"] {
        for (ci, status) in [("", 0), ("true", 101)] {
            let mut command = Command::new(std::env::current_exe().unwrap());
            let outcome = Outcome::of(command.arg(test).env("PATH", "").env("CI", ci), "");
            assert!(outcome.stdout.contains("running 1 test"), "{outcome:?}");
            assert_eq!(outcome.status, Some(status), "{outcome:?}");
        }
    }
}

/// The pairs of texts in a chart that overlap, and the texts that run off its side.
const COLLISIONS: &str = r#"(() => {
  const texts = [...document.querySelectorAll('text')].map(it => [it.textContent, it.getBoundingClientRect()]);
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  const side = document.documentElement.getBoundingClientRect().right;
  return texts.flatMap(([text, box], at) => [
    ...texts.slice(0, at).filter(([, other]) => overlap(box, other)).map(([other]) => `${other} | ${text}`),
    ...box.right > side + 1 ? [text] : [],
  ]);
})()"#;

#[test]
fn no_titles_collide_when_collectors_are_compared() {
    if !has_tool("chromium", "--version") {
        return;
    }
    let folder = Folder::with_script("main = #(reverse [1..20000])");
    folder.run("compare --all --html all.html --svg all.svg main").success();
    let long = "--collector mark-scan --mark reversal --scan eager --elide off --speculate off";
    Outcome::of(
        folder.caulk("compare --svg long.svg --with").args([long, "--with", "-O0", "main"]),
        "",
    )
    .success();
    let mut browser = Browser::start(&folder);
    for (name, width) in
        [("all.svg", 800), ("long.svg", 810), ("all.html", 370), ("all.html", 1000)]
    {
        browser.open(&folder, name);
        browser.view(width, "light");
        assert_eq!(browser.evaluate(COLLISIONS), json!([]), "{name} at {width}");
    }
}
