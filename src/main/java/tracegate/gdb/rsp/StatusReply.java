package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import tracegate.gdb.session.Session;
import tracegate.result.frames.Frames;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;

/** The reply to qTStatus, which is also a trace file's status line. */
final class StatusReply {
    /** The texts share what a line of a trace file has left after the numbers. */
    private static final int MAX_TEXT_BYTES = 390;

    private StatusReply() {}

    static String of(Session session) {
        Status status = session.status();
        Session.Settings settings = session.settings();
        Frames frames = session.frames();
        // Losses go into the notes, which is the one place where both tstatus and a saved trace show them.
        String losses = status.total()
                .losses()
                .map(text -> (settings.notes.isEmpty() ? "[" : " [") + text + "]")
                .orElse("");
        String stopText = status.stop().orElse(null) instanceof Stop.Fault fault ? fault.message() : settings.stopNote;
        List<String> texts = fitted(List.of(stopText, settings.user, settings.notes), MAX_TEXT_BYTES - losses.length());
        return (status.isRunning() ? "T1" : "T0;" + reason(status.stop().orElseThrow(), texts.get(0)))
                + ";tframes:" + int32(frames.count())
                + ";tcreated:" + int32(frames.count() + frames.evicted())
                + ";tsize:" + int32(session.bufferSize())
                + ";tfree:" + int32(session.bufferSize() - frames.bytesUsed())
                + ";circular:" + (session.isCircular() ? 1 : 0)
                + ";disconn:" + (settings.outlivesGdb ? 1 : 0)
                + ";starttime:" + Hex.of(status.startMicros())
                + ";stoptime:" + Hex.of(status.stopMicros())
                + ";username:" + Hex.of(texts.get(1))
                + ";notes:" + Hex.of(texts.get(2) + losses);
    }

    /** GDB keeps counts in an int. */
    static String int32(long count) {
        return Hex.of(Math.clamp(count, 0, Integer.MAX_VALUE));
    }

    private static String reason(Stop stop, String text) {
        return switch (stop) {
            case Stop.NotStarted _ -> "tnotrun:0";
            // GDB crashes in tsave unless there is a field for the note, which may be empty.
            case Stop.Requested _ -> "tstop:" + Hex.of(text) + ":0";
            case Stop.BufferFull _ -> "tfull:0";
            case Stop.Disconnected _ -> "tdisconnected:0";
            case Stop.PassCount(int tracepoint) -> "tpasscount:" + Hex.of(tracepoint);
            case Stop.Fault(String _, int tracepoint) -> "terror:" + Hex.of(text) + ":" + Hex.of(tracepoint);
        };
    }

    /** Shortens the longest text, with a visible "...", until all fit. */
    private static List<String> fitted(List<String> texts, int room) {
        List<String> result = new ArrayList<>(texts.stream()
                .map(text -> text.length() > room ? text.substring(0, room) + "..." : text)
                .toList());
        while (result.stream().mapToInt(text -> text.getBytes(UTF_8).length).sum() > room) {
            String longest = Collections.max(result, Comparator.comparingInt(String::length));
            result.set(result.indexOf(longest), longest.substring(0, longest.length() - 4) + "...");
        }
        return result;
    }
}
