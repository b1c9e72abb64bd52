//! A relay on loopback that passes an X server's words on, but with each Present copy called a flip.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::unix::net::UnixStream;

use x11rb::connection::RequestConnection;
use x11rb::protocol::present::{self, CompleteMode};
use x11rb::protocol::xproto::GE_GENERIC_EVENT;

const REPLY: u8 = 1;

/// Gives the relay's own name, for `DISPLAY`.
pub fn relay(display: &str) -> String {
    let (connection, _) = x11rb::connect(Some(display)).unwrap();
    let opcode = connection.extension_information(present::X11_EXTENSION_NAME).unwrap().unwrap().major_opcode;
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, socket) = (listener.local_addr().unwrap().port(), format!("/tmp/.X11-unix/X{}", &display[1..]));
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            client.set_nodelay(true).unwrap();
            let server = UnixStream::connect(&socket).unwrap();
            let (mut from_client, mut to_server) = (client.try_clone().unwrap(), server.try_clone().unwrap());
            std::thread::spawn(move || {
                _ = std::io::copy(&mut from_client, &mut to_server);
                to_server.shutdown(Shutdown::Both)
            });
            std::thread::spawn(move || pass_on(server, client, opcode));
        }
    });
    format!("127.0.0.1:{}", port - 6000)
}

fn pass_on(mut server: UnixStream, mut client: TcpStream, opcode: u8) -> std::io::Result<()> {
    let mut read = |length: usize| {
        let mut bytes = vec![0; length];
        server.read_exact(&mut bytes).map(|()| bytes)
    };
    let mut setup = read(8)?;
    setup.extend(read(4 * usize::from(u16::from_ne_bytes([setup[6], setup[7]])))?);
    client.write_all(&setup)?;
    loop {
        let mut message = read(32)?;
        if [REPLY, GE_GENERIC_EVENT].contains(&message[0]) {
            message.extend(read(4 * u32::from_ne_bytes(message[4..8].try_into().unwrap()) as usize)?);
        }
        let is_completion = message[..2] == [GE_GENERIC_EVENT, opcode]
            && message[8..10] == present::COMPLETE_NOTIFY_EVENT.to_ne_bytes();
        if is_completion && message[11] == u8::from(CompleteMode::COPY) {
            message[11] = CompleteMode::FLIP.into();
        }
        client.write_all(&message)?;
    }
}
