/** A share from 0 to 1. Only none reads as 0%, and only all as 100%. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share < 0.1) return `${Number((share * 100).toFixed(1))}%`;
  return `${share < 1 ? Math.min(99, Math.round(share * 100)) : 100}%`;
}
