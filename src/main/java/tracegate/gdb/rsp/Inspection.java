package tracegate.gdb.rsp;

import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import tracegate.arch.Register;
import tracegate.gdb.session.Session;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.platform.linux.Cpus;
import tracegate.platform.linux.MonotonicClock;
import tracegate.result.frames.Frame;
import tracegate.result.layout.TraceVariable;
import tracegate.result.layout.Variable;

/** Registers, memory and trace variables, from the selected frame or, if no frame is selected, from the live system. */
record Inspection(Session session, Selection selection) implements Feature {
    private static final String CANNOT_ACCESS = "E14";

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of("g", _ -> registers(), "m", this::memory, "qTV", this::variable);
    }

    private String registers() {
        StringBuilder reply = new StringBuilder();
        RegisterBlock block = RegisterBlock.of(session);
        for (Register register : block.registers().all()) {
            OptionalLong value =
                    selection.frame().map(frame -> frame.register(register)).orElse(outsideFrames(register));
            reply.append(
                    value.isPresent()
                            ? Hex.of(RegisterBlock.bytesOf(register, value.getAsLong()))
                            : "xx".repeat(register.size()));
        }
        return reply + "xx".repeat(block.unsuppliedBytes());
    }

    private static OptionalLong outsideFrames(Register register) {
        return register.isProgramCounter() ? OptionalLong.of(InventedAddresses.IDLE_PC) : OptionalLong.empty();
    }

    private String memory(Packet packet) {
        long address = packet.number();
        int length = Math.clamp(packet.expect(",").number(), 0, PacketChannel.MAX_PACKET / 2);
        byte[] bytes =
                selection.frame().map(frame -> frame.read(address, length)).orElse(new byte[0]);
        // A GDB that knows what the frame holds asks for anything else only if that memory is read-only, as code is.
        if (bytes.length == 0 && (selection.frame().isEmpty() || selection.isDescribed())) {
            bytes = session.space().memory().read(address, length);
        }

        return bytes.length == 0 ? CANNOT_ACCESS : Hex.of(bytes);
    }

    private String variable(Packet packet) {
        long number = packet.number();
        Optional<Long> value = session.variables().stream()
                .filter(variable -> variable.number() == number)
                .findFirst()
                .flatMap(variable -> selection.frame().isPresent()
                        ? inFrame(variable, selection.frame().get())
                        : live(variable));
        return value.map(known -> "V" + Hex.of(known)).orElse("U");
    }

    private static Optional<Long> inFrame(TraceVariable variable, Frame frame) {
        return Optional.ofNullable(frame.variables().get(variable.number()))
                .or(() -> variable.builtin().flatMap(frame::builtin));
    }

    /** A per-CPU variable is the sum of its copies. */
    private Optional<Long> live(TraceVariable variable) {
        if (variable.builtin().equals(Optional.of(Variable.Builtin.CPU_NUMBER))) {
            return Optional.of((long) Cpus.possible());
        }
        if (variable.builtin().equals(Optional.of(Variable.Builtin.CLOCK))) {
            return Optional.of(MonotonicClock.nanos());
        }
        return Optional.ofNullable(session.status().variables().get(variable.number()))
                .map(copies -> copies.stream().mapToLong(Long::longValue).sum());
    }
}
