package tracegate.target.kernel;

import java.util.ArrayList;
import java.util.List;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType.Parameter;

/**
 * An argument of an event or a function.
 *
 * @param declaration as in C, with the name
 * @param btfType its type in the BTF of the module that has the event or function
 * @param size in bytes
 */
public record Argument(String name, String declaration, int btfType, int size) {
    /** Parameters that have no name are called arg0, arg1 and so on. */
    static List<Argument> of(Btf btf, List<Parameter> parameters) {
        List<Argument> arguments = new ArrayList<>();
        for (Parameter parameter : parameters) {
            String name = nameOf(parameter, arguments.size());
            int type = parameter.type();
            arguments.add(new Argument(name, btf.declare(type, name), type, btf.sizeOf(type)));
        }
        return List.copyOf(arguments);
    }

    public static String nameOf(Parameter parameter, int position) {
        return parameter.name().isEmpty() ? "arg" + position : parameter.name();
    }
}
