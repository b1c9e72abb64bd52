//! Follows a stream through PipeWire's graph, as `pw-dump` prints it, to find whether it goes over Bluetooth or a network.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use onset_core::internal::BoundChild;
use serde_json::Value;

use crate::stream::Direction;

const DUMP_TIMEOUT: Duration = Duration::from_secs(5);

/// Why this process's running stream is unfit for timing, if it is. It fails if the route can't be told.
pub(super) fn flaw_of_route(direction: Direction) -> Result<Option<&'static str>, String> {
    find_flaw(&dump_graph()?, std::process::id(), direction)
}

fn dump_graph() -> Result<Vec<Value>, String> {
    let mut command = Command::new("pw-dump");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = BoundChild::spawn(command, None).map_err(|cause| cause.to_string())?;
    let (output, (sender, parsed)) = (child.take_stdout().ok_or("it has no output")?, mpsc::channel());
    // The graph is the first value. Changes that came meanwhile may follow it.
    let read = move || {
        let mut values = serde_json::Deserializer::from_reader(std::io::BufReader::new(output)).into_iter();
        _ = sender.send(values.next());
    };
    std::thread::Builder::new().name("pw-dump".into()).spawn(read).map_err(|cause| cause.to_string())?;
    let graph = parsed.recv_timeout(DUMP_TIMEOUT).ok().flatten().ok_or("it gave no answer")?;
    graph.map_err(|cause: serde_json::Error| cause.to_string())
}

fn property<'a>(object: &'a Value, name: &str) -> &'a Value {
    &object["info"]["props"][name]
}

/// The nodes that a process's streams feed, or are fed by, through any filters and loopbacks.
fn nodes_on_route(objects: &[Value], process: u32, direction: Direction) -> Vec<&Value> {
    let of_type = |name: &str| {
        let name = format!("PipeWire:Interface:{name}");
        objects.iter().filter(|object| object["type"] == *name).collect::<Vec<_>>()
    };
    let (clients, nodes, links) = (of_type("Client"), of_type("Node"), of_type("Link"));
    let (class, near_end, far_end) = match direction {
        Direction::Output => ("Stream/Output/Audio", "output-node-id", "input-node-id"),
        Direction::Input => ("Stream/Input/Audio", "input-node-id", "output-node-id"),
    };
    let is_ours = |node: &Value| {
        let mut owners = clients.iter().filter(|client| client["id"] == *property(node, "client.id"));
        property(node, "media.class") == class
            && owners.any(|client| *property(client, "application.process.id") == process)
    };
    let leads_to = |node: &Value, next: &Value| {
        // The two halves of a filter or a loopback have no link between them, but are in one group.
        let group = property(node, "node.link-group");
        let joins = |link: &&Value| link["info"][near_end] == node["id"] && link["info"][far_end] == next["id"];
        (!group.is_null() && group == property(next, "node.link-group")) || links.iter().any(joins)
    };
    let mut unvisited: Vec<_> = nodes.iter().copied().filter(|node| is_ours(node)).collect();
    let (mut route, mut seen) = (Vec::new(), BTreeSet::new());
    while let Some(node) = unvisited.pop() {
        if seen.insert(node["id"].as_u64()) {
            route.push(node);
            unvisited.extend(nodes.iter().copied().filter(|next| leads_to(node, next)));
        }
    }
    route
}

fn find_flaw(objects: &[Value], process: u32, direction: Direction) -> Result<Option<&'static str>, String> {
    let route = nodes_on_route(objects, process, direction);
    if route.len() < 2 {
        return Err("it does not show where this stream is routed".into());
    }
    Ok(route.into_iter().find_map(|node| {
        if property(node, "device.api") == "bluez5" {
            Some("PipeWire routes it over Bluetooth, whose delay is not known")
        } else if *property(node, "node.network") == true {
            Some("PipeWire routes it over a network, whose delay is not known")
        } else {
            None
        }
    }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_microphone_is_followed_back_through_a_loopback_and_other_routes_do_not_count() {
        let node = |id: u32, props| json!({ "id": id, "type": "PipeWire:Interface:Node", "info": { "props": props } });
        let link = |from: u32, to: u32| json!({ "type": "PipeWire:Interface:Link", "info": { "output-node-id": from, "input-node-id": to } });
        let graph = [
            json!({ "id": 1, "type": "PipeWire:Interface:Client", "info": { "props": { "application.process.id": 77 } } }),
            node(2, json!({ "client.id": 1, "media.class": "Stream/Input/Audio" })),
            node(3, json!({ "node.link-group": "loopback" })),
            node(4, json!({ "node.link-group": "loopback" })),
            node(5, json!({ "device.api": "bluez5" })),
            node(6, json!({ "client.id": 1, "media.class": "Stream/Output/Audio" })),
            node(7, json!({ "device.api": "alsa" })),
            link(3, 2),
            link(5, 4),
            link(6, 7),
        ];
        assert!(find_flaw(&graph, 77, Direction::Input).unwrap().is_some_and(|flaw| flaw.contains("Bluetooth")));
        assert_eq!(find_flaw(&graph, 77, Direction::Output), Ok(None));
        assert!(find_flaw(&graph, 78, Direction::Input).is_err());
    }
}
