//! `broach serve`: JSON-RPC 2.0 on standard input and output, one message to a line.
//!
//! One thread reads, so that `cancel` is heard at once; another answers all other requests in order.

mod call;
mod mesh;
mod session;

use std::io::{self, BufRead, Read};
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use broach::Control;
use serde_json::{Value, json};

use crate::options::{on_threads, output_fault, say};
use call::Call;
use session::Session;
pub use session::parameters;

/// The longest message, in bytes.
const MAX_MESSAGE: u64 = 256 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

/// An error reply.
pub struct Refusal {
    code: i32,
    message: String,
    data: Value,
}

impl Refusal {
    const PARSE: i32 = -32700;
    const REQUEST: i32 = -32600;
    const METHOD: i32 = -32601;
    const PARAMS: i32 = -32602;
    const INTERNAL: i32 = -32603;

    fn new(code: i32, message: impl ToString) -> Self {
        Self { code, message: message.to_string(), data: Value::Null }
    }
}

/// The result is JSON text, as is the reply.
fn reply(id: &Value, outcome: Result<String, Refusal>) -> String {
    match outcome {
        Ok(result) => format!(r#"{{"id":{id},"jsonrpc":"2.0","result":{result}}}"#),
        Err(Refusal { code, message, data }) => {
            let mut error = json!({ "code": code, "message": message });
            if !data.is_null() {
                error["data"] = data;
            }
            json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string()
        }
    }
}

/// A member of a message: a call that waits its turn, or one that has been dealt with, and its reply if it gets one.
enum Work {
    Call { id: Option<Value>, method: String, params: Value, control: Control },
    Done(Option<String>),
}

/// The calls that have no answer yet, oldest first.
type Pending = Arc<Mutex<std::collections::VecDeque<(Option<Value>, Control)>>>;

pub fn run(args: &Args) -> ExitCode {
    let (pending, (sender, receiver)) = (Pending::default(), mpsc::channel());
    let heard = pending.clone();
    std::thread::spawn(move || listen(&sender, &heard));
    on_threads(args.threads, move || {
        let mut session = Session::default();
        for (work, is_batch) in receiver {
            let replies = work.into_iter().filter_map(|work| answer(work, &mut session, &pending));
            send(replies.collect(), is_batch);
            if session.is_over || output_fault().is_some() {
                break;
            }
        }
        ExitCode::SUCCESS
    })
}

fn send(mut replies: Vec<String>, is_batch: bool) {
    match replies.len() {
        0 => {}
        _ if is_batch => say(format!("[{}]", replies.join(","))),
        _ => say(replies.remove(0)),
    }
}

fn answer(work: Work, session: &mut Session, pending: &Pending) -> Option<String> {
    let (id, method, params, control) = match work {
        Work::Done(reply) => return reply,
        Work::Call { id, method, params, control } => (id, method, params, control),
    };
    let call = || session.call(Call::read(&method, params)?, id.as_ref().unwrap_or(&Value::Null), &control);
    let outcome = catch_unwind(AssertUnwindSafe(call));
    pending.lock().unwrap_or_else(PoisonError::into_inner).pop_front();
    Some(reply(
        &id?,
        outcome.unwrap_or_else(|_| Err(Refusal::new(Refusal::INTERNAL, "an internal fault stopped this call"))),
    ))
}

fn listen(sender: &mpsc::Sender<(Vec<Work>, bool)>, pending: &Pending) {
    let (mut input, mut line) = (io::stdin().lock(), Vec::new());
    while input.by_ref().take(MAX_MESSAGE).read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
        let refused = |code, message: &dyn ToString| {
            vec![Work::Done(Some(reply(&Value::Null, Err(Refusal::new(code, message.to_string())))))]
        };
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        let (work, is_batch) = match serde_json::from_slice(text) {
            _ if line.len() as u64 == MAX_MESSAGE && !line.ends_with(b"\n") => {
                let _ = input.skip_until(b'\n');
                (refused(Refusal::REQUEST, &format!("the message is longer than {} MiB", MAX_MESSAGE >> 20)), false)
            }
            _ if text.is_empty() => (Vec::new(), false),
            Err(error) => (refused(Refusal::PARSE, &error), false),
            Ok(Value::Array(batch)) if batch.is_empty() => (refused(Refusal::REQUEST, &"the batch is empty"), false),
            Ok(Value::Array(batch)) => (batch.into_iter().map(|request| accept(request, pending)).collect(), true),
            Ok(request) if request["method"] == "cancel" => {
                if let Work::Done(reply) = accept(request, pending) {
                    send(reply.into_iter().collect(), false);
                }
                (Vec::new(), false)
            }
            Ok(request) => (vec![accept(request, pending)], false),
        };
        if sender.send((work, is_batch)).is_err() {
            return;
        }
        line.clear();
    }
}

fn accept(mut request: Value, pending: &Pending) -> Work {
    let id = request.get("id").cloned();
    let has_good_id = id.as_ref().is_none_or(is_id);
    let (Some(method), true) =
        (request["method"].as_str().map(String::from), request["jsonrpc"] == "2.0" && has_good_id)
    else {
        let refusal = Refusal::new(
            Refusal::REQUEST,
            r#"a request is an object with "jsonrpc": "2.0", a "method" and a plain "id""#,
        );
        return Work::Done(Some(reply(&id.filter(|_| has_good_id).unwrap_or_default(), Err(refusal))));
    };
    let (params, mut pending) = (request["params"].take(), pending.lock().unwrap_or_else(PoisonError::into_inner));
    if method == "cancel" {
        let outcome = id_to_cancel(&params).map(|wanted| {
            let meant = pending.iter().filter(|(id, _)| wanted.is_none() || id.as_ref() == wanted);
            json!({ "cancelled": meant.inspect(|(_, control)| control.cancel()).count() }).to_string()
        });
        return Work::Done(id.map(|id| reply(&id, outcome)));
    }
    let control = Control::new();
    pending.push_back((id.clone(), control.clone()));
    Work::Call { id, method, params, control }
}

fn is_id(id: &Value) -> bool {
    id.is_null() || id.is_number() || id.is_string()
}

/// `None` stands for every request, so nothing but the lack of all parameters may give it.
fn id_to_cancel(params: &Value) -> Result<Option<&Value>, Refusal> {
    match (params, params.get("id")) {
        (Value::Object(all), Some(id)) if all.len() == 1 && is_id(id) => Ok(Some(id)),
        _ if params.is_null() || *params == json!([]) || *params == json!({}) => Ok(None),
        _ => {
            Err(Refusal::new(Refusal::PARAMS, r#"`cancel` takes {"id": ID}, or no parameters to cancel every request"#))
        }
    }
}
