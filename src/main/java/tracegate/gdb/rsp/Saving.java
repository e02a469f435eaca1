package tracegate.gdb.rsp;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tracegate.gdb.session.Session;
import tracegate.platform.support.Failure;
import tracegate.platform.support.NewFiles;

/** {@code tsave}: GDB fetches the frames and writes the file, or with -r asks the stub to. */
final class Saving implements Feature {
    private static final int BLOCK = PacketChannel.MAX_PACKET / 2;

    private final Session session;
    private final Upload upload;
    private @Nullable FrameStream stream;

    Saving(Session session, Upload upload) {
        this.session = session;
        this.upload = upload;
    }

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of("qTBuffer", this::fetch, "QTSave", this::save);
    }

    private String fetch(Packet packet) {
        long offset = packet.number();
        int length = Math.clamp(packet.expect(",").number(), 0, BLOCK);
        FrameStream frames =
                stream == null || offset == 0 || offset < stream.position() ? new FrameStream(session) : stream;
        stream = frames;
        while (frames.position() < offset) {
            if (frames.read((int) Math.min(BLOCK, offset - frames.position())).length == 0) {
                break;
            }
        }
        byte[] bytes = frames.read(length);
        return bytes.length == 0 ? "l" : Hex.of(bytes);
    }

    private String save(Packet packet) {
        Path file = NewFiles.path(packet.hexText());
        try (OutputStream out = Channels.newOutputStream(NewFiles.create(file))) {
            writeTo(out);
        } catch (IOException e) {
            throw Failure.of("cannot write " + file, e, "free some space, and save again under a new name");
        }
        return OK;
    }

    void writeTo(OutputStream out) throws IOException {
        out.write(Tfile.header(
                RegisterBlock.of(session), StatusReply.of(session), upload.variables(), upload.tracepointsForFile()));
        FrameStream frames = new FrameStream(session);
        for (byte[] block = frames.read(BLOCK); block.length > 0; block = frames.read(BLOCK)) {
            out.write(block);
        }
        out.write(Tfile.trailer());
    }
}
