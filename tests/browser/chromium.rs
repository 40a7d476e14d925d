//! A headless Chromium, driven over the DevTools pipe with real input events.

use base64::Engine;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

const NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-back-forward-cache --disable-component-update --disable-sync \
    --remote-debugging-pipe --window-size=1400,900";
/// Only a hung browser takes this long over one answer.
const PATIENCE: Duration = Duration::from_secs(180);

pub struct Chromium {
    process: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    _profile: tempfile::TempDir,
}

impl Chromium {
    /// A browser with one blank tab. Without one on the path, says that the test is skipped.
    pub fn start() -> Option<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let mut programs = std::env::split_paths(&path).flat_map(|folder| NAMES.map(|name| folder.join(name)));
        let Some(program) = programs.find(|program| program.is_file()) else {
            // Written straight to the stream, because the test harness hides what `eprintln!` prints.
            std::io::stderr().write_all(b"skipped: there is no Chromium on the path\n").unwrap();
            return None;
        };
        let profile = tempfile::tempdir().unwrap();
        let root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
        // Chromium talks on descriptors 3 and 4, which a shell can join to our pipes.
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null"#, "sh"])
            .arg(program)
            .args(FLAGS.split_whitespace())
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .args(root.then_some("--no-sandbox"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (input, output) = (process.stdin.take().unwrap(), process.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let messages = BufReader::new(output).split(0).map_while(Result::ok);
            messages.map_while(|bytes| serde_json::from_slice(&bytes).ok()).try_for_each(|message| sender.send(message))
        });
        let mut browser =
            Self { process, input, messages, session: None, calls: 0, events: Vec::new(), _profile: profile };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let mut attached = browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.session = Some(attached["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        Some(browser)
    }

    fn receive(&mut self) -> Value {
        self.messages.recv_timeout(PATIENCE).expect("Chromium answers")
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": parameters });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.input.write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message.get("error").is_none(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    /// Loads a file, and waits for it.
    pub fn open(&mut self, file: &Path) {
        self.events.clear();
        self.call("Page.navigate", json!({ "url": format!("file://{}", file.display()) }));
        self.wait_for("location.protocol === 'file:' && document.readyState === 'complete'");
    }

    /// Goes to a blank page and back. As after a while, the browser has not kept the page, and loads it again.
    pub fn leave_and_come_back(&mut self) {
        self.call("Page.navigate", json!({ "url": "about:blank" }));
        self.wait_for("location.href === 'about:blank'");
        let history = self.call("Page.getNavigationHistory", json!({}));
        let before = &history["entries"][history["currentIndex"].as_u64().unwrap() as usize - 1];
        self.call("Page.navigateToHistoryEntry", json!({ "entryId": before["id"] }));
        self.wait_for("location.protocol === 'file:' && document.readyState === 'complete'");
        self.settle();
    }

    /// A screen of `width` CSS pixels, each `ratio` of its own across.
    pub fn screen(&mut self, width: u32, ratio: f64) {
        let metrics = json!({ "width": width, "height": 800, "deviceScaleFactor": ratio, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
        self.settle();
    }

    /// Waits until the page has answered what was done to it, and been drawn.
    pub fn settle(&mut self) {
        self.evaluate(
            "(async () => { for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame) })()",
        );
    }

    /// The screen, as a PNG.
    pub fn screenshot(&mut self) -> Vec<u8> {
        let shot = self.call("Page.captureScreenshot", json!({ "optimizeForSpeed": true }));
        base64::engine::general_purpose::STANDARD.decode(shot["data"].as_str().unwrap()).unwrap()
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let mut result = self
            .call("Runtime.evaluate", json!({ "expression": expression, "returnByValue": true, "awaitPromise": true }));
        assert!(result.get("exceptionDetails").is_none(), "{expression}: {result}");
        result["result"]["value"].take()
    }

    pub fn wait_for(&mut self, condition: &str) {
        let pause = Duration::from_millis(50);
        for _ in 0..PATIENCE.div_duration_f64(pause) as u32 {
            if self.evaluate(condition) == true {
                return;
            }
            std::thread::sleep(pause);
        }
        panic!("never true: {condition}");
    }

    /// Scrolls an element into view, and gives the place that is these fractions across and down it.
    pub fn place(&mut self, selector: &str, [across, down]: [f64; 2]) -> [f64; 2] {
        let place = self.evaluate(&format!(
            "{{ const element = document.querySelector({selector:?});
                element.scrollIntoView({{ block: 'center' }});
                const box = element.getBoundingClientRect();
                [box.left + {across} * box.width, box.top + {down} * box.height] }}"
        ));
        [0, 1].map(|axis| place[axis].as_f64().unwrap())
    }

    fn mouse(&mut self, kind: &str, [x, y]: [f64; 2], button: &str) {
        self.call(
            "Input.dispatchMouseEvent",
            json!({ "type": kind, "x": x, "y": y, "button": button, "clickCount": 1 }),
        );
    }

    pub fn hover(&mut self, place: [f64; 2]) {
        self.mouse("mouseMoved", place, "none");
    }

    pub fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.hover(from);
        self.mouse("mousePressed", from, "left");
        self.mouse("mouseMoved", to, "left");
        self.mouse("mouseReleased", to, "left");
    }

    /// A finger that lands, moves in ten steps if it goes anywhere, and lifts.
    pub fn touch(&mut self, from: [f64; 2], to: [f64; 2]) {
        self.call("Emulation.setTouchEmulationEnabled", json!({ "enabled": true }));
        for step in 0..=if from == to { 0 } else { 10 } {
            let [x, y] = [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(step) / 10.0);
            let kind = if step == 0 { "touchStart" } else { "touchMove" };
            self.call("Input.dispatchTouchEvent", json!({ "type": kind, "touchPoints": [{ "x": x, "y": y }] }));
        }
        self.call("Input.dispatchTouchEvent", json!({ "type": "touchEnd", "touchPoints": [] }));
        self.settle();
    }

    pub fn click(&mut self, selector: &str, fractions: [f64; 2]) {
        let place = self.place(selector, fractions);
        self.drag(place, place);
    }

    pub fn press(&mut self, key: &str) {
        // The browser's own controls go by the code.
        let arrow = ["ArrowLeft", "ArrowUp", "ArrowRight", "ArrowDown"].iter().position(|arrow| *arrow == key);
        let code = arrow.map_or(0, |index| 37 + index);
        for kind in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({ "type": kind, "key": key, "windowsVirtualKeyCode": code }));
        }
    }

    /// Since the page was opened: everything on the console, and every request but for the page and its data.
    pub fn complaints(&mut self) -> Vec<String> {
        // Events that are on their way arrive before this answer.
        self.evaluate("0");
        let complaint = |event: &&Value| match event["method"].as_str() {
            Some("Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded") => true,
            Some("Network.requestWillBeSent") => {
                let url = event["params"]["request"]["url"].as_str().unwrap();
                !url.starts_with("data:") && event["params"]["type"] != "Document"
            }
            _ => false,
        };
        self.events.iter().filter(complaint).map(Value::to_string).collect()
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        // Closed politely, it takes its helper processes with it and lets go of the profile.
        if self.input.write_all(b"{\"id\":0,\"method\":\"Browser.close\"}\0").is_ok() {
            while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        }
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
