//! The profiler's page in headless Chromium, if that is installed. It is driven through a pair of
//! pipes, and can resolve no host. With `CAULK_SCREENSHOTS` set to a folder, each view is saved
//! there as a PNG.

use crate::support::{Folder, Outcome, has_tool};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

const NAME: &str = "<img src=x onerror=alert(1)> & \"a'.m";
const SCRIPT: &str = r#"|| </div><script>document.title = 'broken'</script> &amp; <!--
mean xs = sum xs div #xs

main = mean (map code (concat (rep 900 "</svg><b>`<i>&lt;")))
       || A long line, which has to scroll inside its box and must not make the whole page wider.
"#;

struct Browser {
    child: Child,
    messages: Receiver<Value>,
    sent: u64,
    session: Option<Value>,
    /// All that the page has asked for.
    requests: Vec<String>,
    has_loaded: bool,
}

impl Browser {
    fn start(folder: &Folder) -> Browser {
        // Chromium has no sandbox for root, which a container's tests often run as.
        let line = r#"[ "$(id -u)" = 0 ] && set -- --no-sandbox "$@"
                      exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
        let mut command = folder.command("sh");
        command.args(["-c", line, "sh", "--headless", "--remote-debugging-pipe", "--disable-gpu"]);
        command.args(["--disable-background-networking", "--disable-component-update"]);
        command.args([
            "--hide-scrollbars",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]);
        command.arg(format!("--user-data-dir={}", folder.path("browser").display()));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (output, (sender, messages)) = (child.stdout.take().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut messages = BufReader::new(output).split(0).map_while(Result::ok);
            messages.try_for_each(|it| sender.send(serde_json::from_slice(&it).unwrap()))
        });
        let mut browser = Browser {
            child,
            messages,
            sent: 0,
            session: None,
            requests: vec![],
            has_loaded: false,
        };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        browser.call("Page.enable", json!({}));
        browser.call("Network.enable", json!({}));
        browser
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_secs(120)).expect("no answer");
        self.has_loaded |= message["method"] == "Page.loadEventFired";
        self.requests.extend(message["params"]["request"]["url"].as_str().map(Into::into));
        message
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.sent += 1;
        let mut message = json!({"id": self.sent, "method": method, "params": parameters});
        self.session.clone().into_iter().for_each(|session| message["sessionId"] = session);
        write!(self.child.stdin.as_ref().unwrap(), "{message}\0").unwrap();
        loop {
            let mut answer = self.receive();
            if answer["id"] == self.sent {
                assert!(answer["error"].is_null(), "{method}: {answer}");
                return answer["result"].take();
            }
        }
    }

    fn open(&mut self, folder: &Folder, name: &str) {
        let url = format!("file://{}", folder.path(name).display());
        (self.has_loaded, self.requests) = (false, Vec::new());
        self.call("Page.navigate", json!({"url": url}));
        while !self.has_loaded || self.evaluate("location.href") != url {
            self.call("Runtime.evaluate", json!({"expression": "0"}));
        }
        assert_eq!(self.requests, [url]);
    }

    fn evaluate(&mut self, expression: &str) -> Value {
        let parameters = json!({"expression": expression, "returnByValue": true});
        let mut answer = self.call("Runtime.evaluate", parameters);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    fn view(&mut self, width: u32, scheme: &str) {
        let screen =
            json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", screen);
        let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
        self.call("Emulation.setEmulatedMedia", json!({"features": features}));
        if let Some(folder) = std::env::var_os("CAULK_SCREENSHOTS") {
            let shot = self.call("Page.captureScreenshot", json!({"captureBeyondViewport": true}));
            let mut decode = Command::new("sh");
            decode.args(["-c", &format!("base64 -d > {width}-{scheme}.png")]).current_dir(folder);
            Outcome::of(&mut decode, shot["data"].as_str().unwrap()).success();
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It leaves when its pipe is closed, and takes its other processes with it.
        drop(self.child.stdin.take());
        crate::support::wait(&mut self.child);
    }
}

/// The least contrast, as WCAG defines it, of any of the page's text with what is behind it.
const LEAST_CONTRAST: &str = r#"(() => {
  const luminance = colour => {
    const [r, g, b] = colour.match(/[\d.]+/g).map(it => it / 255)
      .map(it => it <= 0.04045 ? it / 12.92 : ((it + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const behind = it => {
    const colour = getComputedStyle(it).backgroundColor;
    return colour == 'rgba(0, 0, 0, 0)' ? behind(it.parentElement) : colour;
  };
  const hasText = it => [...it.childNodes].some(it => it.nodeType == 3 && it.data.trim());
  return Math.min(...[...document.querySelectorAll('body :not(title)')].filter(hasText).map(it => {
    const style = getComputedStyle(it);
    const ratio = luminance(it.tagName == 'text' ? style.fill : style.color) / luminance(behind(it));
    return Math.max(ratio, 1 / ratio);
  }));
})()"#;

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
