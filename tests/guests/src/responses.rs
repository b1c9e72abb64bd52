//! The same as `responses.py`, and it prints as that does.

use onset::responses::Responses;
use onset::widgets::{PushButton, Question, Slider, TextBox, prompt};
use onset::*;

const MS: u64 = MILLISECOND;
const WHITE: Rgba = Rgba::gray(1.0);

fn maybe(value: Option<impl std::fmt::Debug>) -> String {
    value.map_or("None".into(), |value| format!("{value:?}"))
}

fn truth(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}

fn keys(_: &Window, responses: &mut Responses) -> Result {
    let first = responses.wait_press(None, 0, None).ok_or("no key")?;
    let (duration, is_down) = (maybe(responses.duration(&first)), truth(responses.is_down("KeyA")));
    println!("{} {} {duration} {is_down} {}", first.code, first.time / MS, maybe(responses.pointer()));
    let [early, held] =
        [Some(1100 * MS), None].map(|deadline| maybe(responses.wait_release(&first, deadline).map(|held| held / MS)));
    println!("{early} {held}");
    timing::wait_until(2500 * MS);
    let Point { x, y } = responses.pointer().ok_or("no pointer")?;
    println!("{x} {y} {} {}", truth(responses.is_button_down(3)), truth(responses.is_down("KeyA")));
    for codes in [Some(&["KeyF"][..]), Some(&["KeyF"]), None] {
        let mut words = Vec::new();
        for press in responses.keys(codes, 1150 * MS) {
            words.push(format!(
                "{}:{}:{}",
                press.code,
                press.time / MS,
                responses.duration(&press).ok_or("held")? / MS
            ));
        }
        println!("{}", words.join(" "));
    }
    println!("{}", responses.events().len());
    println!("{}", maybe(responses.wait_press(None, 0, Some(2900 * MS))));
    let square = Shape::rectangle(Point::new(100.0, 100.0), 100.0, 100.0, WHITE);
    let targets = [square.into(), Shape::ellipse(Point::new(150.0, 100.0), 40.0, 40.0, WHITE).into()];
    for _ in 0..2 {
        let click = responses.wait_click(Some(&targets), 0, None).ok_or("no click")?;
        println!("{} {} {}", maybe(click.target), click.button, click.time / MS);
    }
    Ok(())
}

fn hits(window: &Window, _: &mut Responses) -> Result {
    let point = |(x, y): (u8, u8)| Point::new(x.into(), y.into());
    let shapes: [Stimulus; 5] = [
        Shape { angle: 30.0, ..Shape::rectangle(point((50, 50)), 80.0, 20.0, WHITE) }.into(),
        Shape { angle: -60.0, ..Shape::ellipse(point((150, 50)), 90.0, 30.0, WHITE) }.into(),
        Line { start: point((130, 110)), end: point((190, 180)), width: 12.0, color: WHITE }.into(),
        Polygon { points: [(60, 100), (90, 190), (10, 135), (110, 135), (30, 190)].map(point).into(), color: WHITE }
            .into(),
        Dots { centers: [(130, 180), (180, 120)].map(point).into(), diameter: 20.0, color: WHITE }.into(),
    ];
    window.paint(&shapes)?;
    window.result(window.present(&[], When::Asap)?)?;
    for y in (0..200u8).step_by(2) {
        let points = (0..200u8).step_by(2).map(|x| Point::new(f32::from(x) + 0.5, f32::from(y) + 0.5));
        let digit = |point| if shapes.iter().any(|shape| shape.contains(point)) { '1' } else { '0' };
        println!("{}", points.map(digit).collect::<String>());
    }
    Ok(())
}

fn questions(window: &Window, responses: &mut Responses) -> Result {
    println!("{}", prompt(window, responses, "Participant")?);
    let (mut question, middle) = (Question::new("How is it?"), Point::new(300.0, 200.0));
    let [mut yes, mut no] =
        [("Yes", 200.0), ("No", 400.0)].map(|(label, x)| PushButton::new(label, Point::new(x, 300.0)));
    let answer = question.ask(window, responses, &mut [&mut yes, &mut no])?.ok_or("no answer")?;
    println!("{} {}", ["Yes", "No"][answer.widget], answer.time / MS);
    let mut slider = Slider::new(middle, 400.0, 0.0, 1.0, Some(0.1));
    slider.labels = vec!["None".into(), "All".into()];
    let scale = Slider::rating_scale(middle, 400.0, &["Very bad", "Bad", "Good", "Very good"]);
    let mut sliders = [slider, scale];
    for index in [0, 1, 1] {
        let slider = &mut sliders[index];
        let answer = question.ask(window, responses, &mut [slider])?.ok_or("no answer")?;
        println!("{} {}", slider.value.ok_or("no value")?, answer.time / MS);
    }
    question.deadline = Some(14_000 * MS);
    println!("{}", maybe(question.ask(window, responses, &mut [&mut TextBox::new(middle, 200.0)])?));
    Ok(())
}

/// A question that is beside its button, and then one that runs over its scale.
fn crowded(window: &Window, responses: &mut Responses) -> Result {
    let mut question = Question::new("Ready?");
    question.deadline = Some(100 * MS);
    question.ask(window, responses, &mut [&mut PushButton::new("OK", Point::new(550.0, 120.0))])?;
    question.words = ["line"; 7].join("\n");
    question.ask(
        window,
        responses,
        &mut [&mut Slider::rating_scale(Point::new(320.0, 220.0), 400.0, &["no", "yes"])],
    )?;
    Ok(())
}

pub fn run(name: &str) -> Option<Result> {
    let guest: fn(&Window, &mut Responses) -> Result = match name.strip_prefix("responses-")? {
        "keys" => keys,
        "hits" => hits,
        "questions" => questions,
        "crowded" => crowded,
        _ => |window, responses| Ok(println!("{}", prompt(window, responses, "Participant")?)),
    };
    Some(Window::titled("responses").map_err(Into::into).and_then(|window| guest(&window, &mut Responses::default())))
}
