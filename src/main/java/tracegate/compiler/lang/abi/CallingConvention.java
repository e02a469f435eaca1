package tracegate.compiler.lang.abi;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfTypes;
import tracegate.target.types.Type;

/** Where a C function has its parameters at its first instruction. */
public final class CallingConvention {
    private CallingConvention() {}

    /** One location for each fixed parameter. */
    public static List<DwarfLocation> locate(Btf btf, BtfType.Prototype prototype) {
        BtfTypes types = new BtfTypes(btf);
        return locate(
                types.of(prototype.returnType()),
                prototype.fixedParameters().stream()
                        .map(parameter -> types.of(parameter.type()))
                        .toList());
    }

    public static List<DwarfLocation> locate(Type result, List<Type> parameters) {
        return switch (HOST.family()) {
            case X86_64 -> X86Convention.locate(result, parameters);
            case ARM64 -> Arm64Convention.locate(parameters);
        };
    }
}
