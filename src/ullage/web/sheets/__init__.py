"""The routes of sheets."""

from fastapi import APIRouter

router = APIRouter()
