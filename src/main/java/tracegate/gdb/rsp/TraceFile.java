package tracegate.gdb.rsp;

import java.io.IOException;
import java.io.OutputStream;
import tracegate.gdb.session.Session;

/** Saves a session's trace as {@code tsave} would, with no GDB. */
public final class TraceFile {
    private TraceFile() {}

    public static void write(Session session, OutputStream out) throws IOException {
        new Saving(session, new Upload(session)).writeTo(out);
    }
}
