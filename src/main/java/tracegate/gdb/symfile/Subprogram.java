package tracegate.gdb.symfile;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.compiler.lang.abi.CallingConvention;
import tracegate.compiler.lang.abi.DwarfLocation;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Prototype;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.FunctionTable;
import tracegate.target.kernel.StandIns;

/** A real or made-up function, as GDB is to see it. */
record Subprogram(Symbol symbol, Optional<Parameters> parameters) {
    /** {@code locations} has one element for each fixed parameter, and holds at the entry. */
    record Parameters(Btf btf, Prototype prototype, List<DwarfLocation> locations) {}

    static Subprogram of(Symbol symbol, Optional<FunctionTable.Signature> signature) {
        return new Subprogram(
                symbol,
                signature.map(known -> new Parameters(
                        known.btf(), known.prototype(), CallingConvention.locate(known.btf(), known.prototype()))));
    }

    static Subprogram of(Event event, Btf btf) {
        List<Parameter> parameters = new ArrayList<>();
        List<DwarfLocation> locations = new ArrayList<>();
        for (Argument argument : event.arguments()) {
            locations.add(eventLocation(btf, argument, parameters.size()));
            parameters.add(new Parameter(argument.name(), argument.btfType()));
        }
        return madeUp(
                event.functionName(), event.address(), new Parameters(btf, new Prototype(0, parameters), locations));
    }

    static Subprogram idle(Btf btf) {
        Parameters none = new Parameters(btf, new Prototype(0, List.of()), List.of());
        return madeUp("tracegate_idle", InventedAddresses.IDLE_PC, none);
    }

    private static Subprogram madeUp(String name, long address, Parameters parameters) {
        return new Subprogram(new Symbol(name, address, StandIns.EVENT_SIZE, 'T', ""), Optional.of(parameters));
    }

    private static DwarfLocation eventLocation(Btf btf, Argument argument, int position) {
        if (position >= HOST.calls().eventArguments().size() || argument.size() > Long.BYTES) {
            return new DwarfLocation.Unknown();
        }
        return btf.type(btf.resolve(argument.btfType())) instanceof BtfType.Composite
                ? new DwarfLocation.InMemory(StandIns.EVENT_ARGUMENTS + (long) Long.BYTES * position)
                : new DwarfLocation.InRegister(HOST.calls().eventArguments().get(position));
    }
}
