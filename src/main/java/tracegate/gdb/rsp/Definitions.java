package tracegate.gdb.rsp;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.LongStream;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.compiler.bytecode.Expression;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.gdb.session.Session;
import tracegate.gdb.session.WhileStepping;
import tracegate.platform.support.Failure;
import tracegate.result.layout.TraceVariable;

/** The tracepoints and variables that GDB sends before it starts a run, or during one. */
record Definitions(Session session) implements Feature {
    /** Trace files and bytecode have 16 bits for the number of a tracepoint or variable. */
    private static final int MAX_NUMBER = Short.MAX_VALUE;

    private static final int MAX_LINES = 1000;
    private static final int MAX_MEBIBYTES = 16;

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of(
                "QTDP",
                this::tracepoint,
                "QTDPsrc",
                this::source,
                "QTDV",
                this::variable,
                "QTro",
                this::readOnlySections);
    }

    private String tracepoint(Packet packet) {
        account(packet);
        boolean continued = packet.take("-");
        int number = packet.numberUpTo(MAX_NUMBER);
        long address = packet.expect(":").number();
        packet.expect(":");
        try {
            session.requireUnused(number);
            session.define(
                    continued
                            ? withActions(session.tracepoint(number, address), packet)
                            : location(number, address, packet));
        } catch (Failure e) {
            throw e.at("tracepoint " + number);
        }
        return OK;
    }

    private static GdbTracepoint location(int number, long address, Packet packet) {
        boolean enabled = packet.take("E");
        WhileStepping stepping =
                WhileStepping.of(packet.expect(enabled ? ":" : "D:").number());
        long passCount = packet.expect(":").number();
        Optional<Expression> condition = Optional.empty();
        // Fast and static tracepoints need nothing of their own: the address decides the hook.
        while (packet.take(":")) {
            if (packet.take("F")) {
                packet.number();
            } else if (!packet.take("S")) {
                condition = Optional.of(Actions.expression(packet.expect("X")));
            }
        }
        packet.take("-");
        if (!packet.atEnd()) {
            throw packet.malformed("expected the end of the packet");
        }
        return new GdbTracepoint(
                number,
                address,
                enabled,
                new BytecodeScript(condition, Set.of(), List.of(), false, passCount),
                List.of(),
                List.of(),
                stepping);
    }

    private static GdbTracepoint withActions(GdbTracepoint tracepoint, Packet packet) {
        WhileStepping stepping = tracepoint.stepping();
        // GDB marks only the first action of the steps with an S.
        boolean isStep = packet.take("S") || !stepping.actions().isEmpty();
        requireRoom(isStep ? stepping.actions() : tracepoint.actions());
        String text = packet.remainder().replaceFirst("-$", "");
        if (isStep) {
            return tracepoint.with(stepping.withAction(text, Actions.addTo(stepping.script(), packet)));
        }
        return text.isEmpty() ? tracepoint : tracepoint.withAction(text, Actions.addTo(tracepoint.script(), packet));
    }

    private String source(Packet packet) {
        account(packet);
        GdbTracepoint tracepoint = session.tracepoint(
                packet.numberUpTo(MAX_NUMBER), packet.expect(":").number());
        requireRoom(tracepoint.source());
        String kind = packet.expect(":").until(':');
        if (!Set.of("at", "cond", "cmd").contains(kind)) {
            throw packet.malformed("expected at, cond or cmd");
        }
        packet.number();
        packet.expect(":").number();
        GdbTracepoint extended = tracepoint.withSource(
                new GdbTracepoint.SourceLine(kind, packet.expect(":").hexText()));
        session.define(extended);
        // Nothing marks the end of a definition, but the location's text follows the last action, and the condition's
        // that.
        if (kind.equals(extended.script().hasCondition() ? "cond" : "at")) {
            session.addToRun(extended);
        } else if (extended.isRuledOut()) {
            session.withdrawFromRun(extended);
        }
        return OK;
    }

    private String variable(Packet packet) {
        account(packet);
        int number = packet.numberUpTo(MAX_NUMBER);
        long initial = packet.expect(":").number();
        packet.expect(":").number();
        session.define(new TraceVariable(number, packet.expect(":").hexText(), initial));
        return OK;
    }

    /** GDB gives these as its file has them, which shows that the file is a vmlinux and where it was linked. */
    private String readOnlySections(Packet packet) {
        LongStream.Builder starts = LongStream.builder();
        do {
            starts.add(packet.number());
            packet.expect(",").number();
        } while (packet.take(":"));
        starts.build()
                .filter(start -> session.space()
                        .architecture()
                        .kernel()
                        .imageWindowAround(start)
                        .isPresent())
                .min()
                .ifPresent(session::setLinkedText);
        return OK;
    }

    private void account(Packet packet) {
        session.settings().definitionBytes += packet.remainder().length();
        if (session.settings().definitionBytes > (long) MAX_MEBIBYTES << 20) {
            throw new Failure(
                    "the definitions are longer than the limit of " + MAX_MEBIBYTES + " MiB",
                    "delete some tracepoints");
        }
    }

    private static void requireRoom(List<?> lines) {
        if (lines.size() >= MAX_LINES) {
            throw new Failure(
                    "it has more actions than the limit of " + MAX_LINES, "spread them over several tracepoints");
        }
    }
}
