// DATEPIC and DECIMALPOINT describe text. A source's own dates and numbers must read as they are.
import type { Column } from "../../../core/mod.ts";
import type { Spelling } from "../convert/column_writer.ts";
import { DatePicture } from "../convert/date_picture.ts";
import { Names } from "../expressions/names.ts";
import type { Assignment, Expression, Mapping } from "../script/ast.ts";

/** Wraps each use of a typed field that `spelling` would misread in a conversion that does not. */
export function shieldTypedFields<M extends Mapping>(
  mapping: M,
  columns: Column[],
  { datePicture, decimalPoint }: Spelling,
): M {
  if (!datePicture && decimalPoint === ".") return mapping;
  const names = new Names(columns.map(({ name }) => name), false);
  const shieldField = (field: Expression & { kind: "field" }): Expression => {
    const { at } = field;
    const call = (name: string, first: Expression, ...texts: string[]): Expression => {
      const rest = texts.map((text): Expression => ({ at, kind: "string", text }));
      return { at, kind: "call", name, args: [first, ...rest] };
    };
    const kind = columns[names.find(field.name) ?? -1]?.type.kind;
    if (datePicture && (kind === "date" || kind?.startsWith("timestamp"))) {
      return call(kind === "date" ? "TODATE" : "TOTIMESTAMP", field, DatePicture.ISO.text);
    }
    if (decimalPoint === "." || kind !== "decimal" && kind !== "float") return field;
    const respelled = call("REPLACE", field, ".", decimalPoint);
    return call(kind === "float" ? "TOFLOAT" : "TODECIMAL", respelled);
  };
  const shield = (node: Expression): Expression => {
    switch (node.kind) {
      case "field":
        return shieldField(node);
      case "unary":
        return { ...node, operand: shield(node.operand) };
      case "binary":
        return { ...node, left: shield(node.left), right: shield(node.right) };
      case "conditional": {
        const [condition, then, otherwise] = [node.condition, node.then, node.otherwise].map(
          shield,
        );
        return { ...node, condition, then, otherwise };
      }
      case "call":
        return { ...node, args: node.args.map(shield) };
      default:
        return node;
    }
  };
  const shieldEntry = ({ name, value }: Assignment) => ({ name, value: shield(value) });
  return {
    ...mapping,
    variables: mapping.variables.map(shieldEntry),
    skips: mapping.skips.map((rule) => ({ ...rule, condition: shield(rule.condition) })),
    map: mapping.map.map(shieldEntry),
  };
}
