package tracegate.compiler.machine;

import static java.util.Objects.requireNonNull;
import static tracegate.platform.bpf.Reg.R0;
import static tracegate.platform.bpf.Reg.R4;
import static tracegate.platform.bpf.Reg.R5;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import tracegate.compiler.machine.Homes.InReg;
import tracegate.compiler.machine.Homes.OnStack;
import tracegate.compiler.machine.Operand.Constant;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.AtomicOp;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Insn.Source;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Reg;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;

/** Writes each step with real registers, reaching spilled values through R4 and R5. */
final class Assembler {
    private final List<Line> lines;
    private final Liveness liveness;
    private final Homes homes;
    private final List<Insn> out = new ArrayList<>();

    Assembler(List<Line> lines, Liveness liveness, Homes homes) {
        this.lines = lines;
        this.liveness = liveness;
        this.homes = homes;
    }

    Instructions assemble() {
        String note = "";
        for (int i = 0; i < lines.size(); i++) {
            if (!lines.get(i).note().equals(note)) {
                note = lines.get(i).note();
                out.add(new Insn.Note(note));
            }
            assemble(i, lines.get(i).step());
        }
        return new Instructions(out);
    }

    private void assemble(int position, VirtualInsn step) {
        switch (step) {
            case VirtualInsn.Enter s -> put(s.dst(), s.source());
            case VirtualInsn.LoadFunction s ->
                define(s.dst(), dst -> out.add(new Insn.LoadFunction(dst, s.function())));
            case VirtualInsn.Move(Virtual dst, Virtual src) when homes.of(dst).equals(homes.of(src)) -> {}
            case VirtualInsn.Move(Virtual dst, Virtual src)
            when homes.of(src) instanceof InReg(Reg reg) -> put(dst, reg);
            case VirtualInsn.Move s -> define(s.dst(), dst -> fetch(s.src(), dst));
            case VirtualInsn.Alu s -> update(s.dst(), dst -> new Insn.Alu(s.op(), s.width(), dst, source(s.src())));
            case VirtualInsn.Truncate s -> update(s.dst(), dst -> new Insn.Truncate(dst, s.bits()));
            case VirtualInsn.LoadMap s ->
                define(
                        s.dst(),
                        dst -> out.add(
                                s.offset().isPresent()
                                        ? new Insn.LoadMapAddress(
                                                dst, s.map(), s.offset().getAsInt())
                                        : new Insn.LoadMap(dst, s.map())));
            case VirtualInsn.Load s ->
                define(s.dst(), dst -> out.add(new Insn.Load(s.size(), dst, read(s.base(), R5), s.offset())));
            case VirtualInsn.Store s ->
                out.add(new Insn.Store(s.size(), read(s.base(), R4), s.offset(), source(s.src())));
            case VirtualInsn.AtomicAdd s
            when s.fetch() ->
                update(s.value(), value -> new Insn.Atomic(AtomicOp.FETCH_ADD, read(s.base(), R5), s.offset(), value));
            case VirtualInsn.AtomicAdd s ->
                out.add(new Insn.Atomic(AtomicOp.ADD, read(s.base(), R5), s.offset(), read(s.value(), R4)));
            case VirtualInsn.CompareExchange s -> {
                fetch(s.expected(), R0);
                out.add(new Insn.Atomic(
                        AtomicOp.COMPARE_EXCHANGE, read(s.base(), R5), s.offset(), read(s.value(), R4)));
                put(s.found(), R0);
            }
            case VirtualInsn.Call s -> call(position, s);
            case VirtualInsn.Jump s -> out.add(new Insn.Jump(s.target()));
            case VirtualInsn.JumpIf s -> branch(s);
            case VirtualInsn.Bind s -> out.add(new Insn.Bind(s.label()));
            case VirtualInsn.Return s -> {
                fetch(s.value(), R0);
                out.add(new Insn.Exit());
            }
        }
    }

    private void branch(VirtualInsn.JumpIf branch) {
        Reg left = read(branch.left(), R4);
        out.add(new Insn.JumpIf(branch.relation(), branch.width(), left, source(branch.right()), branch.target()));
        // An upper bound may be there for the verifier, and older ones learn it of the register only, not of the slot.
        if (branch.relation() == Relation.GT || branch.relation() == Relation.GE) {
            put(branch.left(), left);
        }
    }

    private void call(int position, VirtualInsn.Call call) {
        Set<Reg> parked = EnumSet.noneOf(Reg.class);
        for (int id : liveness.across(position, call)) {
            if (homes.of(new Virtual(id)) instanceof InReg(Reg reg) && !reg.survivesCalls()) {
                parked.add(reg);
            }
        }
        parked.forEach(reg -> out.add(new Insn.Store(8, Reg.FP, parkingSlot(reg), Source.of(reg))));
        passArguments(call.arguments());
        out.add(new Insn.Call(call.callee()));
        put(call.result(), R0);
        parked.forEach(reg -> out.add(new Insn.Load(8, reg, Reg.FP, parkingSlot(reg))));
    }

    private int parkingSlot(Reg reg) {
        return homes.saveArea() + reg.number() * Long.BYTES;
    }

    /** Moves between registers go first, each before its source is overwritten; R5 breaks a cycle. */
    private void passArguments(List<Operand> arguments) {
        Map<Reg, Reg> moves = new EnumMap<>(Reg.class);
        Map<Reg, Operand> fetches = new EnumMap<>(Reg.class);
        for (int i = 0; i < arguments.size(); i++) {
            Reg dst = Reg.ARGUMENTS.get(i);
            if (!(arguments.get(i) instanceof Virtual argument && homes.of(argument) instanceof InReg(Reg src))) {
                fetches.put(dst, arguments.get(i));
            } else if (src != dst) {
                moves.put(dst, src);
            }
        }
        while (!moves.isEmpty()) {
            Optional<Reg> free = moves.keySet().stream()
                    .filter(dst -> !moves.containsValue(dst))
                    .findFirst();
            if (free.isPresent()) {
                move(free.get(), requireNonNull(moves.remove(free.get())));
            } else {
                Reg blocked = moves.keySet().iterator().next();
                move(R5, blocked);
                moves.replaceAll((_, src) -> src == blocked ? R5 : src);
            }
        }
        fetches.forEach((dst, operand) -> fetch(operand, dst));
    }

    private void define(Virtual dst, Consumer<Reg> compute) {
        Reg reg = homes.of(dst) instanceof InReg(Reg home) ? home : R4;
        compute.accept(reg);
        put(dst, reg);
    }

    private void update(Virtual dst, Function<Reg, Insn> change) {
        Reg reg = read(dst, R4);
        out.add(change.apply(reg));
        put(dst, reg);
    }

    private Source source(Operand operand) {
        return switch (operand) {
            case Constant(long value) -> Source.of((int) value);
            case Virtual register -> Source.of(read(register, R5));
        };
    }

    private Reg read(Virtual register, Reg scratch) {
        if (homes.of(register) instanceof InReg(Reg reg)) {
            return reg;
        }
        fetch(register, scratch);
        return scratch;
    }

    private void fetch(Operand operand, Reg dst) {
        switch (operand) {
            case Constant(long value)
            when value == (int) value -> out.add(new Insn.Alu(AluOp.MOV, Width.W64, dst, Source.of((int) value)));
            case Constant(long value) -> out.add(new Insn.LoadConstant(dst, value));
            case Virtual register -> {
                switch (homes.of(register)) {
                    case InReg(Reg src) -> move(dst, src);
                    case OnStack(int offset) -> out.add(new Insn.Load(8, dst, Reg.FP, offset));
                }
            }
        }
    }

    private void put(Virtual dst, Reg src) {
        switch (homes.of(dst)) {
            case InReg(Reg reg) -> move(reg, src);
            case OnStack(int offset) -> out.add(new Insn.Store(8, Reg.FP, offset, Source.of(src)));
        }
    }

    private void move(Reg dst, Reg src) {
        if (dst != src) {
            out.add(new Insn.Alu(AluOp.MOV, Width.W64, dst, Source.of(src)));
        }
    }
}
