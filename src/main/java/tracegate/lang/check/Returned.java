package tracegate.lang.check;

import java.util.List;
import tracegate.symfile.CallingConvention;
import tracegate.symfile.DwarfLocation;
import tracegate.types.Type;
import tracegate.x86.Register;

/** A function's result, where the C calling convention has it. */
public final class Returned {
    private Returned() {}

    public static Typed of(Type declared) {
        Type type = Type.defined(declared);
        if (type.equals(Type.VOID)) {
            return new Typed.Unavailable(type, "does not exist, since the function returns nothing");
        }
        // A result that would be passed in one register is returned in one.
        return CallingConvention.locate(Type.VOID, List.of(type)).getFirst() instanceof DwarfLocation.InRegister
                ? new Typed.InWord(type, Term.Given.register(Register.RAX), 0)
                : new Typed.Unavailable(type, "is not returned in $rax, where a probe can read it");
    }
}
