//! Headless Chromium. It is driven through a pair of pipes, and can resolve no host. With
//! `CAULK_SCREENSHOTS` set to a folder, each view is saved there as a PNG.

use crate::support::{Folder, Outcome};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

pub struct Browser {
    child: Child,
    messages: Receiver<Value>,
    sent: u64,
    session: Option<Value>,
    /// All that the page has asked for.
    requests: Vec<String>,
    has_loaded: bool,
}

impl Browser {
    pub fn start(folder: &Folder) -> Browser {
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
        browser.call("Runtime.enable", json!({}));
        browser
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_secs(120)).expect("no answer");
        self.has_loaded |= message["method"] == "Page.loadEventFired";
        assert_ne!(message["method"], "Runtime.exceptionThrown", "{message}");
        self.requests.extend(message["params"]["request"]["url"].as_str().map(Into::into));
        message
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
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

    pub fn open(&mut self, folder: &Folder, name: &str) {
        let url = format!("file://{}", folder.path(name).display());
        (self.has_loaded, self.requests) = (false, Vec::new());
        self.call("Page.navigate", json!({"url": url}));
        while !self.has_loaded || self.evaluate("location.href") != url {
            self.call("Runtime.evaluate", json!({"expression": "0"}));
        }
        assert_eq!(self.requests, [url]);
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let parameters = json!({"expression": expression, "returnByValue": true});
        let mut answer = self.call("Runtime.evaluate", parameters);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    pub fn view(&mut self, width: u32, scheme: &str) {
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
pub const LEAST_CONTRAST: &str = r#"(() => {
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
