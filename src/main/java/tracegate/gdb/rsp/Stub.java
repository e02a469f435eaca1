package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.gdb.session.Session;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.run.Stop;

/** Serves one connection: reads a packet, finds its handler, sends the reply. */
public final class Stub implements Console {
    public static final String INTERNAL_ERROR = "internal error";

    /** Requests whose reply GDB lets console output precede. */
    private static final Pattern NOISY = Pattern.compile("QT.*|qTStatus|qTP|qTV|qRcmd|[cCsS]");

    private static final int CONSOLE_CHUNK = 2048;

    private final Session session;
    private final PacketChannel channel;
    private final KeepAlive keepAlive;
    private final Markers markers;
    private final PrintStream errors;
    private final Map<String, Function<Packet, String>> handlers = new HashMap<>();

    public Stub(Session session, Client client, InputStream in, OutputStream out, PrintStream errors) {
        this.session = session;
        session.noteNewGdb();
        this.channel = new PacketChannel(in, out);
        this.keepAlive = new KeepAlive(out);
        this.errors = errors;
        Selection selection = new Selection(session);
        markers = new Markers(session, client);
        Upload upload = new Upload(session);
        Stream.of(
                        new Handshake(session, client),
                        new ForbiddenRequests(this),
                        new Inspection(session, selection),
                        new Transfers(session, selection),
                        new Definitions(session),
                        new RunControl(session, selection, this),
                        new Saving(session, upload),
                        new Monitor(session, selection, this),
                        selection,
                        markers,
                        upload)
                .forEach(feature -> handlers.putAll(feature.handlers()));
    }

    /** Returns when GDB has gone, with the run stopped unless GDB asked for it to go on. */
    public void serve() {
        try (keepAlive) {
            boolean connected = true;
            while (connected) {
                connected = serveOne();
            }
        } catch (IOException | UncheckedIOException _) {
            // A broken connection ends the same way as a closed one.
        } finally {
            if (!session.settings().outlivesGdb) {
                session.stop(new Stop.Disconnected());
            }
        }
    }

    private boolean serveOne() throws IOException {
        String name = "";
        try {
            String payload = channel.receive();
            if (payload == null || payload.equals("k")) {
                return false;
            }
            Packet packet = new Packet(payload);
            name = packet.name();
            channel.send(answer(packet));
            if (name.equals("QStartNoAckMode")) {
                channel.stopAcknowledging();
            }
            return !name.equals("D");
        } catch (Failure e) {
            markers.hear("");
            if (NOISY.matcher(name).matches()) {
                print(Text.of(e));
            } else {
                warn(Text.of(e));
            }
            // GDB shows the text of an error only for tracing requests, and elsewhere wants two digits.
            channel.send(name.startsWith("QT") ? "E.see the message above" : "E01");
            return true;
        }
    }

    private String answer(Packet packet) {
        keepAlive.setBusy(true);
        markers.hear(packet.name());
        try {
            return handlers.getOrDefault(packet.name(), _ -> Feature.UNSUPPORTED)
                    .apply(packet);
        } catch (Failure e) {
            throw e;
        } catch (RuntimeException e) {
            // A fault of the stub's own must not cost the user the run and its frames.
            warn("tracegate: " + INTERNAL_ERROR + " in "
                    + Text.printable(
                            packet.name() + ": " + e + " at " + Arrays.toString(Arrays.copyOf(e.getStackTrace(), 3)))
                    + "\n");
            throw new Failure("the request failed", "please report the message above", e);
        } finally {
            markers.answered();
            keepAlive.setBusy(false);
        }
    }

    @Override
    public void print(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        try {
            for (int at = 0; at < bytes.length; at += CONSOLE_CHUNK) {
                channel.send("O" + Hex.of(Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + CONSOLE_CHUNK))));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void warn(String text) {
        errors.print(text);
        errors.flush();
    }
}
