package tracegate.compiler.lang.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.arch.Register;
import tracegate.compiler.lang.abi.CallingConvention;
import tracegate.compiler.lang.abi.DwarfLocation;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Passed;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfTypes;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.FunctionTable;
import tracegate.target.types.Type;

/** Where the arguments of an event or a function are, by name and in order. */
final class Arguments {
    private Arguments() {}

    static Map<String, Typed> of(Event event, BtfTypes types) {
        Map<String, Typed> all = new LinkedHashMap<>();
        for (Argument argument : event.arguments()) {
            Type type = types.of(argument.btfType());
            all.put(
                    argument.name(),
                    all.size() < HOST.calls().eventArguments().size() && argument.size() <= Long.BYTES
                            ? inRegister(type, HOST.calls().eventArguments().get(all.size()))
                            : new Typed.Unavailable(type, "is not passed to a probe"));
        }
        return all;
    }

    /** At the function's first instruction. */
    static Map<String, Typed> of(FunctionTable.Signature signature, KernelConvention convention) {
        BtfTypes types = new BtfTypes(signature.btf());
        List<DwarfLocation> locations = CallingConvention.locate(signature.btf(), signature.prototype());
        Map<String, Typed> all = new LinkedHashMap<>();
        boolean areInPlace = convention.keepsParameters(locations.size());
        for (int i = 0; i < locations.size(); i++) {
            BtfType.Parameter parameter = signature.prototype().parameters().get(i);
            Type type = types.of(parameter.type());
            all.put(
                    Argument.nameOf(parameter, i),
                    areInPlace
                            ? Passed.at(locations.get(i), type)
                            : new Typed.Unavailable(
                                    type,
                                    "may have moved, since clang drops the parameters that a static function does not use"));
        }
        return all;
    }

    private static Typed inRegister(Type type, Register register) {
        return new Typed.InWord(type, Term.Given.register(register), 0);
    }
}
