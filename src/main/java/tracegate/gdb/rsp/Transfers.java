package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Map;
import java.util.function.Function;
import tracegate.gdb.session.AddressSpace;
import tracegate.gdb.session.Session;
import tracegate.platform.support.Text;
import tracegate.result.frames.Frame;

/** qXfer: documents that GDB reads in pieces. */
record Transfers(Session session, Selection selection) implements Feature {
    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of("qXfer", this::read);
    }

    private String read(Packet packet) {
        String object = packet.until(':');
        if (!packet.take("read:")) {
            return UNSUPPORTED;
        }
        packet.until(':');
        int offset = packet.numberUpTo(Integer.MAX_VALUE);
        int length = Math.min(packet.expect(",").numberUpTo(Integer.MAX_VALUE), PacketChannel.MAX_PACKET / 2);
        return switch (object) {
            case "features" -> piece(String.join("\n", RegisterBlock.of(session).description()), offset, length);
            case "libraries" -> piece(libraries(), offset, length);
            case "traceframe-info" ->
                selection
                        .frame()
                        .map(frame -> piece(contentsOf(frame), offset, length))
                        .orElse("E01");
            case "statictrace" ->
                selection
                        .frame()
                        .flatMap(session::eventText)
                        .map(text -> piece(text, offset, length))
                        .orElse("E01");
            default -> UNSUPPORTED;
        };
    }

    private String contentsOf(Frame frame) {
        selection.markDescribed();
        StringBuilder xml = new StringBuilder("<traceframe-info>");
        frame.pieces()
                .forEach(piece -> xml.append(
                        "<memory start=\"0x" + Hex.of(piece.address()) + "\" length=\"" + piece.length() + "\"/>"));
        frame.variables().keySet().forEach(number -> xml.append("<tvar id=\"" + number + "\"/>"));
        return xml + "</traceframe-info>";
    }

    private String libraries() {
        StringBuilder xml = new StringBuilder("<library-list>");
        for (AddressSpace.Library library : session.space().libraries()) {
            xml.append("<library name=\"").append(attribute(library.path())).append("\">");
            String element = library.bySections() ? "section" : "segment";
            library.addresses()
                    .forEach(address -> xml.append("<" + element + " address=\"0x" + Hex.of(address) + "\"/>"));
            xml.append("</library>");
        }
        return xml + "</library-list>";
    }

    private static String attribute(String text) {
        return Text.printable(text)
                .replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace("\"", "&quot;")
                .replace("\n", "&#10;");
    }

    private static String piece(String document, int offset, int length) {
        return piece(document.getBytes(UTF_8), offset, length);
    }

    private static String piece(byte[] bytes, int offset, int length) {
        int end = (int) Math.min(bytes.length, (long) offset + length);
        StringBuilder reply = new StringBuilder(end < bytes.length ? "m" : "l");
        for (int i = offset; i < end; i++) {
            char next = (char) (bytes[i] & 0xff);
            if ("#$}*".indexOf(next) >= 0) {
                reply.append('}').append((char) (next ^ 0x20));
            } else {
                reply.append(next);
            }
        }
        return reply.toString();
    }
}
