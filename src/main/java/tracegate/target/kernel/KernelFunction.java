package tracegate.target.kernel;

import java.util.List;
import java.util.OptionalInt;
import tracegate.target.elf.Symbol;

/**
 * A function of the kernel or of a module.
 *
 * @param btfId its FUNC entry in its module's BTF; empty, with no arguments, unless that surely describes this code
 */
public record KernelFunction(Symbol symbol, OptionalInt btfId, List<Argument> arguments) {}
