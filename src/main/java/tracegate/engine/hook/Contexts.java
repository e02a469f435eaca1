package tracegate.engine.hook;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.compiler.backend.AddressSource;
import tracegate.compiler.backend.Provenance;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.backend.RegisterSource.Always;
import tracegate.compiler.backend.RegisterSource.ByHelper;
import tracegate.compiler.backend.RegisterSource.InContext;
import tracegate.compiler.backend.RegisterSource.TypedInContext;
import tracegate.compiler.backend.StructWalk;
import tracegate.platform.bpf.ProgramKind;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.Event;

/** Where the registers are in each kind of program context. */
public final class Contexts {
    private Contexts() {}

    /** The program counter is the tracepoint's address, since GDB takes any other for a stepping frame. */
    static Map<Register, RegisterSource> at(long address) {
        Map<Register, RegisterSource> registers = new TreeMap<>();
        registers.put(HOST.registers().programCounter(), new Always(address));
        return registers;
    }

    /** All registers, for a kprobe, a uprobe or a hardware breakpoint. */
    public static Map<Register, RegisterSource> ptRegs(long address, ProgramKind kind) {
        Map<Register, RegisterSource> registers = at(address);
        for (Register register : HOST.registers().all()) {
            int size = register.savedSize();
            boolean needsWholeWord = size < Long.BYTES && kind.equals(ProgramKind.PERF_SAMPLE);
            registers.putIfAbsent(
                    register,
                    needsWholeWord
                            ? new RegisterSource.PartOfWord(register.ptRegsOffset(), size)
                            : new InContext(register.ptRegsOffset(), size));
        }
        return registers;
    }

    /** All registers of whatever code a sample or a watchpoint has interrupted. */
    public static Map<Register, RegisterSource> interrupted() {
        Map<Register, RegisterSource> registers = ptRegs(0, ProgramKind.PERF_SAMPLE);
        registers.put(
                HOST.registers().programCounter(),
                new InContext(HOST.registers().programCounter().ptRegsOffset(), Long.BYTES));
        return registers;
    }

    /** The registers as they are at an address, for a probe on its neighbour. */
    public static Map<Register, RegisterSource> ptRegs(long address, ProgramKind kind, Neighbours.Neighbour probed) {
        Map<Register, RegisterSource> registers = ptRegs(address, kind);
        registers.keySet().removeAll(probed.changed());
        probed.constants().forEach((register, value) -> registers.put(register, new Always(value)));
        return registers;
    }

    /** A return probe's registers, of which only the result still means anything. */
    public static Map<Register, RegisterSource> returnPtRegs(long address) {
        Map<Register, RegisterSource> registers = at(address);
        registers.put(
                HOST.calls().returned(), new InContext(HOST.calls().result().ptRegsOffset(), Long.BYTES));
        return registers;
    }

    /** An event's arguments as plain 8-byte words from {@code offset} on. */
    public static Map<Register, RegisterSource> words(Event event, int offset) {
        Map<Register, RegisterSource> registers = at(event.address());
        for (int i = 0; i < event.arguments().size(); i++) {
            registers.put(HOST.calls().eventArguments().get(i), new InContext(offset + i * Long.BYTES, Long.BYTES));
        }
        return registers;
    }

    /**
     * For arguments that are in the registers of the same index. A pointer to a struct is taken to be the kernel's own.
     *
     * @param isSystemCall whether they are the registers with which a program made a system call, and numbers from those
     */
    static Provenance provenanceOf(List<Argument> arguments, List<Register> places, boolean isSystemCall) {
        Map<Register, AddressSource> sources = new TreeMap<>();
        if (isSystemCall) {
            List.of(
                            HOST.registers().stackPointer(),
                            HOST.registers().framePointer(),
                            HOST.registers().programCounter())
                    .forEach(own -> sources.put(own, AddressSource.KERNEL));
        }
        IntStream.range(0, Math.min(arguments.size(), places.size()))
                .filter(i -> arguments.get(i).declaration().matches("(const )?(struct|union) .*\\*.*"))
                .forEach(i -> sources.put(
                        places.get(i), isSystemCall ? AddressSource.SAVED_REGISTERS : AddressSource.KERNEL));
        return new Provenance(sources, isSystemCall ? AddressSource.PROGRAM : AddressSource.UNTOLD);
    }

    /** Arguments whose types the verifier knows, each in the register of the same index. */
    static Map<Register, RegisterSource> typed(long address, Btf btf, List<Argument> arguments, List<Register> places) {
        Map<Register, RegisterSource> registers = at(address);
        for (int i = 0; i < arguments.size(); i++) {
            registers.put(places.get(i), typedSource(btf, arguments.get(i).btfType(), i));
        }
        return registers;
    }

    private static RegisterSource typedSource(Btf btf, int type, int index) {
        int struct = new StructWalk(btf).pointee(type);
        if (struct != StructWalk.NUMBER) {
            return new TypedInContext(index * Long.BYTES, struct);
        }
        boolean refused = btf.type(btf.resolve(type)) instanceof BtfType.Pointer(int target)
                && target != 0
                && !(btf.type(btf.resolve(target)) instanceof BtfType.Int);
        return refused ? new ByHelper(index) : new InContext(index * Long.BYTES, Long.BYTES);
    }
}
