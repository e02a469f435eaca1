package tracegate.gdb.rsp;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import tracegate.engine.run.Run;
import tracegate.gdb.session.Session;
import tracegate.platform.linux.MemoryInfo;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.frames.FrameStore;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;

/** Starting and stopping a run, its settings, and its status. */
record RunControl(Session session, Selection selection, Console console) implements Feature {
    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of(
                "QTinit", _ -> initialise(),
                "QTStart", _ -> start(),
                "QTStop", _ -> stop(),
                "QTEnable", packet -> setEnabled(packet, true),
                "QTDisable", packet -> setEnabled(packet, false),
                "QTBuffer", this::configureBuffer,
                "QTDisconnected", this::configureDisconnection,
                "QTNotes", this::notes,
                "qTStatus", _ -> StatusReply.of(session),
                "qTP", this::hitCount);
    }

    private String initialise() {
        selection.clear();
        session.reset();
        return OK;
    }

    private String start() {
        selection.clear();
        session.start();
        tell(_ -> session.conditions().warnings());
        tell(Run::warnings);
        return OK;
    }

    private String stop() {
        session.stop(new Stop.Requested());
        session.status()
                .total()
                .losses()
                .ifPresent(losses -> console.print("tracegate: " + losses + "; see 'monitor stats'\n"));
        tell(Run::gaps);
        tell(Run::causesOfSilence);
        return OK;
    }

    private void tell(Function<Run, List<String>> remarks) {
        session.run()
                .map(remarks)
                .orElse(List.of())
                .forEach(remark -> console.print(Text.printable("tracegate: " + remark + "\n")));
    }

    private String setEnabled(Packet packet, boolean enabled) {
        session.setEnabled(
                packet.numberUpTo(Integer.MAX_VALUE), packet.expect(":").number(), enabled);
        return OK;
    }

    private String configureBuffer(Packet packet) {
        if (packet.take("circular:")) {
            session.setCircular(packet.number() != 0);
        } else {
            packet.expect("size:");
            session.settings().bufferSize = packet.take("-1")
                    ? Math.min(FrameStore.DEFAULT_SIZE, MemoryInfo.available() / 2)
                    : bufferSize(packet);
        }
        return OK;
    }

    // The buffer is taken only as frames come, but by then it would be too late to say no.
    private long bufferSize(Packet packet) {
        long size = packet.numberUpTo(Integer.MAX_VALUE);
        long available = MemoryInfo.available() + session.frames().bytesUsed();
        if (size > available) {
            throw new Failure(
                    "a buffer of " + size + " bytes is more than the " + available + " that this machine has free",
                    "lower trace-buffer-size");
        }
        return size;
    }

    private String configureDisconnection(Packet packet) {
        session.settings().outlivesGdb = packet.number() != 0;
        return OK;
    }

    private String notes(Packet packet) {
        Session.Settings settings = session.settings();
        while (!packet.atEnd()) {
            String key = packet.until(':');
            String text = packet.hexText();
            packet.expect(";");
            switch (key) {
                case "user" -> settings.user = text;
                case "notes" -> settings.notes = text;
                case "tstop" -> settings.stopNote = text;
                default -> throw packet.malformed("expected user, notes or tstop");
            }
        }
        return OK;
    }

    private String hitCount(Packet packet) {
        Tally tally = session.tallyOf(
                session.status(),
                packet.numberUpTo(Integer.MAX_VALUE),
                packet.expect(":").number());
        return "V" + StatusReply.int32(tally.hits()) + ":" + Hex.of(tally.bytes());
    }
}
