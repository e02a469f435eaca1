package tracegate.output.export;

import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

/** A row's count and amounts under plain names, for the formats that have no structure for them. */
public final class RowNumbers {
    private RowNumbers() {}

    public static SequencedMap<String, BigInteger> of(Table.Row row, TableSpec spec) {
        SequencedMap<String, BigInteger> numbers = new LinkedHashMap<>();
        numbers.put("count", BigInteger.valueOf(row.count()));
        for (int i = 0; i < spec.measures().size(); i++) {
            Measure measure = spec.measures().get(i);
            String prefix = spec.measures().size() > 1 ? measure.expression() + " " : "";
            if (measure.kind().hasSum()) {
                numbers.put(prefix + "sum", row.amounts().get(i).sum());
            }
            if (measure.kind() == Measure.Kind.STATS) {
                numbers.put(prefix + "min", row.amounts().get(i).lowest());
                numbers.put(prefix + "max", row.amounts().get(i).highest());
            }
        }
        return numbers;
    }
}
