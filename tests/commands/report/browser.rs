//! The page in a real browser.

use base64::prelude::{BASE64_STANDARD, Engine};
use image::Rgb;
use libtest_mimic::Trial;
use serde_json::json;

use super::HOSTILE;
use super::chromium::Chromium;
use crate::deblur::scenes::SHAPE;
use crate::sandbox::{Sandbox, assert_has};

pub fn trials() -> Vec<Trial> {
    trials![the_page_works_on_a_phone_and_runs_no_script_but_its_own: Browser]
}

/// On the edge of a bar, where the three pictures differ.
const PIXEL: (u32, u32) = (30, 20);

fn the_page_works_on_a_phone_and_runs_no_script_but_its_own() {
    let sandbox = Sandbox::with_photograph();
    let name = HOSTILE.replace("<script>", &format!("{}<script>", "long".repeat(30)));
    sandbox.write(&name, sandbox.read("in.png"));
    let page = sandbox.report_with("--psf box:5 -o out.png", [&name]);
    let browser = &mut Chromium::showing(&sandbox.path("r.html"));
    let phone = json!({ "width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": true });
    browser.call("Emulation.setDeviceMetricsOverride", phone);

    assert_has(browser.evaluate("document.body.innerText").as_str().unwrap(), &[&name]);
    let copied =
        "getSelection().selectAllChildren(document.querySelector('.command')); `${getSelection()}`";
    assert_eq!(browser.evaluate(copied).as_str().unwrap().trim_end(), page.commands()[0]);
    let drawn = "[...document.images].map(image => image.naturalWidth > 0 && image.alt != '')";
    assert_eq!(browser.evaluate(drawn), json!(vec![true; 6]));
    browser.evaluate("document.querySelector('details').open = true");
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 390);

    let [result, direct, input] = ["Result", "Direct", "Input"].map(|alt| page.picture(alt)[PIXEL]);
    assert!(result != direct && direct != input);
    browser.evaluate("document.querySelector('[type=range]').focus()");
    browser.press("Home", 36);
    assert_eq!(shown(browser), result);
    browser.press("End", 35);
    assert_eq!(shown(browser), direct);
    browser.evaluate("document.querySelectorAll('[type=radio]')[1].click()");
    assert_eq!(shown(browser), input);

    for event in &browser.events {
        let complaints = ["Log.entryAdded", "Runtime.exceptionThrown"];
        assert!(complaints.iter().all(|complaint| event["method"] != *complaint), "{event}");
        if let Some(address) = event["params"]["request"]["url"].as_str() {
            assert!(address.starts_with("data:") || address.ends_with("/r.html"), "{address}");
        }
    }
    assert_eq!(browser.evaluate("document.scripts.length"), 1);
    assert_the_policy_holds(browser);
}

/// The colour on the screen at [`PIXEL`] of the comparison, off its centre, where smoothing would
/// mix in the neighbours.
fn shown(browser: &mut Chromium) -> Rgb<u8> {
    let stage =
        browser.evaluate("document.querySelector('.stage').getBoundingClientRect().toJSON()");
    let [left, top, width] = ["left", "top", "width"].map(|key| stage[key].as_f64().unwrap());
    let place =
        |edge: f64, pixel: u32| (edge + (f64::from(pixel) + 0.25) * width / SHAPE.1 as f64) as u32;
    let screenshot = browser.call("Page.captureScreenshot", json!({}));
    let png = BASE64_STANDARD.decode(screenshot["data"].as_str().unwrap()).unwrap();
    image::load_from_memory(&png).unwrap().into_rgb8()[(place(left, PIXEL.0), place(top, PIXEL.1))]
}

/// Even markup that did get into the page could neither run nor load a file beside it.
fn assert_the_policy_holds(browser: &mut Chromium) {
    let outcome = browser.evaluate(
        "new Promise(settle => {
            const script = document.createElement('script');
            script.textContent = 'window.ran = true';
            document.body.append(script);
            const image = new Image();
            image.onload = image.onerror = event => settle([window.ran ?? false, event.type]);
            image.src = 'in.png';
        })",
    );
    assert_eq!(outcome, json!([false, "error"]));
}
